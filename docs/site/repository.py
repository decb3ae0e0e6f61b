"""A MkDocs hook that lets the manual link to any file of the repository.

Pages are written with the links that work in a checkout. Whatever they name outside docs/ is
added to the site, and the links are rewritten to lead there. The README becomes the home page.
Examples in CSV are shown as tables, as a spreadsheet would show them.
"""

import csv
import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[2]
DOCS, README = ROOT / "docs", ROOT / "README.md"
LINK = re.compile(r"(?<=\]\()(?![a-z]+:)[^)#\s]+")  # a relative path, without its anchor
CSV_EXAMPLE = re.compile(r"^```csv\n(.*?)^```$", re.DOTALL | re.MULTILINE)
PICTURES = (".png", ".svg")
LANGUAGES = {".py": "python", ".yaml": "yaml", ".yml": "yaml", ".json": "json"}

origins: dict[str, Path] = {}  # for each page that comes from outside docs/


def address(path: Path) -> str:
    """Where a file or folder of the repository stands among the site's sources."""
    if path == README:
        return "index.md"
    if path.is_relative_to(DOCS):
        return path.relative_to(DOCS).as_posix()
    # MkDocs leaves out names that begin with a dot.
    name = "/".join(["repository", *(x.lstrip(".") for x in path.relative_to(ROOT).parts)])
    return name if path.suffix in (".md", *PICTURES) else f"{name}.md"


def as_markdown(path: Path) -> str:
    """A page as it is, a folder as a list of links, and any other file as a listing."""
    if path.suffix == ".md":
        return path.read_text(encoding="utf-8")
    if path.is_dir():
        body = "\n".join(f"- [{x.name}]({path.name}/{x.name})" for x in sorted(path.iterdir()))
    else:
        body = f"````{LANGUAGES.get(path.suffix, 'text')}\n{path.read_text(encoding='utf-8')}\n````"
    return f"# {path.relative_to(ROOT).as_posix()}\n\n{body}\n"


def as_table(example: re.Match[str]) -> str:
    """A single row has no header, and stays as it is."""
    header, *rows = csv.reader(example[1].replace("|", r"\|").splitlines())
    if not rows:
        return example[0]
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def linked_files(markdown: str, page: Path) -> list[Path]:
    """Those that exist; MkDocs itself reports the others."""
    targets = ((page.parent / link).resolve() for link in LINK.findall(markdown))
    return [target for target in targets if target.exists()]


def on_files(files: Files, config: MkDocsConfig) -> Files:
    waiting = [README]
    for page in DOCS.glob("*.md"):
        waiting += linked_files(as_markdown(page), page)
    while waiting:
        path = waiting.pop()
        name = address(path)
        if path.is_relative_to(DOCS) or files.get_file_from_path(name):
            continue
        if path.suffix in PICTURES:
            files.append(File.generated(config, name, abs_src_path=str(path)))
        else:
            markdown = as_markdown(path)
            files.append(File.generated(config, name, content=markdown))
            origins[name] = path
            waiting += linked_files(markdown, path)
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    name = page.file.src_uri
    folder = origins.get(name, DOCS / name).parent

    def on_the_site(link: re.Match[str]) -> str:
        target = (folder / link[0]).resolve()
        if not target.exists():
            return link[0]
        return posixpath.relpath(address(target), posixpath.dirname(name) or ".")

    return CSV_EXAMPLE.sub(as_table, LINK.sub(on_the_site, markdown))
