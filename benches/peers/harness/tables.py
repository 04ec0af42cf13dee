"""Writes samples as Markdown tables."""

import statistics

from .samples import Sample, experiments

Results = dict[str, list[Sample]]
"""Samples by the key of their experiment."""

RATIOS = {"CPU ms/op": "CPU × floor", "KiB/run in flight": "KiB × floor"}


def cell(values: list[float]) -> str:
    """The median, with half the range if that is 10 % of it or more."""
    if not values:
        return ""
    median = statistics.median(values)
    spread = (max(values) - min(values)) / 2 / median if median > 0 else 0
    return (f"{median:,.0f}" if median >= 100 else f"{median:.3g}") + (f" ±{spread:.0%}" if spread >= 0.1 else "")


def with_ratios(samples: list[Sample], floor: list[Sample]) -> list[Sample]:
    """Compares each sample with the floor's sample of the same round."""
    compared = [dict(sample) for sample in samples]
    for sample, base in zip(compared, floor):
        sample |= {name: sample[k] / base[k] for k, name in RATIOS.items() if k in sample and base.get(k)}
    return compared


def markdown(results: Results) -> str:
    tables: dict[str, list[tuple[str, str, list[Sample]]]] = {}
    for e in experiments():
        if samples := results.get(e.key):
            samples = with_ratios(samples, results.get(f"{e.label} | floor", []))
            tables.setdefault(e.table, []).append((e.label, e.contender, samples))
    lines = []
    for table, rows in tables.items():
        columns = list(dict.fromkeys(k for *_, samples in rows for s in samples for k in s if "failed" not in s))
        lines += [f"## {table}", "", "| " + " | ".join(["workload", "contender", "n", *columns]) + " |"]
        lines.append("|---|---|" + "--:|" * (len(columns) + 1))
        for label, name, samples in rows:
            cells = [cell([s[k] for s in samples if k in s]) for k in columns] or [""]
            if "failed" in samples[-1]:
                cells[0] = f"{cells[0]} {samples[-1]['failed']}".strip()
            lines.append("| " + " | ".join([label, name, str(len(samples)), *cells]) + " |")
        lines.append("")
    return "\n".join(lines)
