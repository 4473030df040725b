"""Made-up studies in the shapes that the guide describes."""

import numpy as np
import pandas as pd

MARKUP = "<img src=x onerror=alert(1)>"


def spectra():
    """Fat absorbs at 870 nm, beside a strong band of water. Each spectrum has its own level and gain."""
    random, nm = np.random.default_rng(0), np.arange(850, 910, 2)
    fat = random.uniform(5, 40, 40)
    pure = np.outer(fat / 200, np.exp(-(((nm - 870) / 5) ** 2))) + np.exp(-(((nm - 895) / 8) ** 2))
    X = random.uniform(1, 2, (40, 1)) * (
        pure + random.uniform(1, 2, (40, 1)) + random.normal(0, 0.01, pure.shape)
    )
    names = {"id": [f"s{i}" for i in range(40)], "fat": fat}
    return pd.concat([pd.DataFrame(names), pd.DataFrame(X, columns=[f"{at} nm" for at in nm])], axis=1)


def write_genes(folder):
    """The first three genes are linked, and raised in the ill."""
    genes = ["TP53", "MYC", "EGFR", "KRAS", "BRCA1", "PTEN", "AKT1", "ESR1"]
    samples, ill = [f"p{i}" for i in range(40)], np.arange(40) < 8
    counts = np.random.default_rng(0).poisson(3 + 6 * np.outer(np.arange(8) < 3, ill))
    pd.DataFrame(counts, pd.Index(genes, name="gene"), samples).to_csv(folder / "counts.csv")
    states = pd.DataFrame({"id": samples, "state": np.where(ill, "ill", "well")})
    states[::-1].to_csv(folder / "samples.csv", index=False)
    links = ["#node1 node2 combined_score", "TP53 MYC 0.9", "MYC EGFR 0.8", "KRAS PTEN 0.9", "EGFR KRAS 0.4"]
    (folder / "links.tsv").write_text("\n".join(links).replace(" ", "\t"))
