"""Write the generated pages. After a change to their source, a test fails until this is run."""

from tools import analysis_tables, reference

for stale in reference.FOLDER.glob("*.md"):
    stale.unlink()
reference.FOLDER.mkdir(exist_ok=True)
for path, text in (reference.pages() | analysis_tables.pages()).items():
    path.write_text(text, encoding="utf-8", newline="\n")
