"""Which tests the quick run leaves to `--all`.

A test marked `exhaustive` is left out. Of the cases of a test marked `sweep(every=n)`, every n-th
runs. With `per="key"`, the cases are sampled for each value of that parameter in turn, so that each
value keeps at least one, and each starts one case later than the last.
"""

from collections import defaultdict


def sample(groups, every):
    return [
        case
        for number, cases in enumerate(groups)
        for case in cases[number % min(every, len(cases)) :: every]
    ]


def quick(items):
    """The tests of the quick run, in their order."""
    kept, sweeps = set(), defaultdict(lambda: defaultdict(list))
    for item in items:
        if item.get_closest_marker("exhaustive"):
            continue
        if marker := item.get_closest_marker("sweep"):
            value = item.callspec.params[marker.kwargs["per"]] if "per" in marker.kwargs else None
            sweeps[item.function, marker.kwargs["every"]][value].append(item)
        else:
            kept.add(item)
    for (_, every), groups in sweeps.items():
        kept.update(sample(groups.values(), every))
    return [item for item in items if item in kept]
