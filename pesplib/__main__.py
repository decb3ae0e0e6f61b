from pesplib.cli.main import main

main()
