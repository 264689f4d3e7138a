"""scikit-learn's splitters and scorers, and the metadata that is routed to them."""

import inspect
from typing import Any

import numpy as np
import sklearn
from sklearn.metrics import get_scorer
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping, process_routing

from finsum._arrays import Matrix, as_vector

Split = tuple[Any, Any]


def routing_enabled() -> bool:
    return bool(sklearn.get_config()["enable_metadata_routing"])


def scorer_of(scoring: Any, usual: str) -> Any:
    scorer = get_scorer(usual if scoring is None else scoring)
    # No one else can make this request for a scorer that is only named.
    named = scoring is None or isinstance(scoring, str)
    wanted = named and routing_enabled() and takes_weights(scorer)
    return scorer.set_score_request(sample_weight=True) if wanted else scorer


def takes_weights(scorer: Any) -> bool:
    parameters = inspect.signature(getattr(scorer, "_score_func", scorer)).parameters.values()
    return any(one.name == "sample_weight" or one.kind == one.VAR_KEYWORD for one in parameters)


def router(estimator: Any, scorer: Any = None, scored_in: tuple[str, ...] = ("fit",)) -> Any:
    routes = MetadataRouter(owner=type(estimator).__name__).add_self_request(estimator)
    routes.add(
        splitter=estimator.cv, method_mapping=MethodMapping().add(caller="fit", callee="split")
    )
    if scorer is None:
        return routes
    mapping = MethodMapping()
    for caller in scored_in:
        mapping.add(caller=caller, callee="score")
    return routes.add(scorer=scorer, method_mapping=mapping)


def route(
    estimator: Any, caller: str, scorer: Any, sample_weight: Any, metadata: dict[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keywords of the splitter, and those of the scorer."""
    weights = {} if sample_weight is None else {"sample_weight": sample_weight}
    if routing_enabled() and (weights or metadata):
        routed = process_routing(estimator, caller, **weights, **metadata)
        return routed["splitter"].get("split", {}), routed["scorer"]["score"] if scorer else {}
    if metadata:
        raise ValueError(
            f"{', '.join(sorted(metadata))} can be passed to {caller} only if "
            "enable_metadata_routing=True is set with sklearn.set_config"
        )
    return {}, weights if weights and scorer and takes_weights(scorer) else {}


def splits_of(splitter: Any, x: Matrix, y: Any, keywords: dict[str, Any]) -> list[Split]:
    """As row numbers, though a splitter may give masks, slices or numbers from the end."""
    rows = np.arange(x.shape[0])
    splits = [(rows[kept], rows[held]) for kept, held in splitter.split(x, y, **keywords)]
    if not splits:
        raise ValueError("cv gives no splits; a generator gives them only once")
    return splits


def for_library(splits: list[Split]) -> list[Split]:
    return [(as_vector(kept), as_vector(held)) for kept, held in splits]


def on_rows(keywords: dict[str, Any], rows: int, held_out: Any) -> dict[str, Any]:
    """With each value that has an entry for every row cut down to those held out."""
    return {
        name: np.asarray(value)[held_out] if np.shape(value)[:1] == (rows,) else value
        for name, value in keywords.items()
    }
