"""Terms that tell how a file is laid out: its dates, its keys and its closing rows."""

TERMS: dict[str, str] = {}
