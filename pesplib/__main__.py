from pesplib.cli.main import run

run()
