"""The time of each table, and GGX's against float64 and against Heitz and Hill's."""

import numpy as np

import lobelab
from tests.benchmarks.support import print_table, timed
from tests.reference import ltc as reference


def main():
    tables, rows = {}, []
    for kind, size in (("dfg", 128), ("albedo", 128), ("ltc", 64)):
        seconds, tables[kind] = timed(lambda k=kind, n=size: lobelab.bake("microfacet", k, n))
        rows.append((f"`{kind}`, {size}²", f"{seconds:.1f}"))
    print_table(["table", "seconds"], rows)

    cells = [(j, i) for j in (0, 2, 6, 15, 30, 50, 80, 127) for i in (0, 1, 4, 12, 30, 70, 127)]
    exact = [reference.dfg((i + 0.5) / 128, (j + 0.5) / 128, 700) for j, i in cells]
    error = np.abs([tables["dfg"][cell] for cell in cells] - np.array(exact)).max()
    print(f"DFG is within {error:.1e} of float64 at {len(cells)} texels.\n")

    def row(name, table):
        cells = [(j, i) for j in range(0, 63, 2) for i in range(1, 64, 2)]
        errors = [reference.ltc_errors(table[j, i], 1 - (j / 63) ** 2, i / 63) for j, i in cells]
        kinks = max(np.abs(np.diff(table[:63, 1:, :4], 2, axis)).max() for axis in (0, 1))
        return name, *(f"{each:.3f}" for each in np.mean(errors, 0)), f"{kinks:.3f}"

    headings = ["LTC of GGX", "1-norm", "2-norm", "3-norm", "largest second difference"]
    print_table(headings, [row("ours", tables["ltc"]), row("published", reference.published_ltc())])


if __name__ == "__main__":
    main()
