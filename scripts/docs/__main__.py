from scripts.docs import ROOT, generated

for name, content in generated().items():
    path = ROOT / name
    if not path.exists() or path.read_text("utf-8") != content:
        path.write_text(content, "utf-8")
        print(f"Wrote {name}")
