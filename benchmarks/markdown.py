"""Tables for the docs."""


def as_markdown(header, rows):
    lines = (header, ["---"] * len(header), *rows)
    return "".join("| " + " | ".join(map(str, line)) + " |\n" for line in lines)


def table(header, rows):
    print(as_markdown(header, rows), flush=True)
