"""Find three cultivars of wine without being told of them, and write a report."""

from pathlib import Path

import pandas as pd
from sklearn.metrics import adjusted_rand_score

from pymbcw import ClusterwiseMixture, datasets

wine = datasets.load_wine_blocks()
model = ClusterwiseMixture(3, n_components=2, blocks=wine.blocks, random_state=0, n_jobs=-1)
model.fit(wine.X, wine.Y)

cultivars = pd.Series(wine.labels, name="cultivar").map(dict(enumerate("ABC")))
print(f"{len(cultivars)} wines: alcohol and colour, explained by two blocks of chemical analyses.")
print("The model was asked for three clusters, and was not shown the cultivars.\n")
print(pd.crosstab(cultivars, pd.Series(model.labels_, name="cluster")))
agreement = adjusted_rand_score(cultivars, model.labels_)
print(f"\nAgreement with the cultivars: {agreement:.2f} (adjusted Rand index; chance is 0).\n")

page = Path("build", "demo", "wine.html").resolve()
page.parent.mkdir(parents=True, exist_ok=True)
title = "Alcohol and colour in 178 wines"
print(model.report(wine.X, wine.Y, covariates=cultivars.to_frame(), title=title, path=page))
