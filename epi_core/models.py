"""The models of the four papers, each in its paper's symbols."""

from .model import Model

gonorrhoea_full = Model.from_flows(
    {
        "S1 -> I1": "lambda12*S1*I2",
        "I1 -> S1": "I1/d1",
        "S2 -> I2": "lambda21*S2*I1",
        "I2 -> S2": "I2/d2",
    },
    infected=["I1", "I2"],
    disease_free={"S1": 1, "S2": 1},
    threshold={"kappa": "lambda12*lambda21*d1*d2"},
    meanings={
        "t": ("time", "days"),
        "S1": ("susceptible women", "fraction"),
        "I1": ("infected women", "fraction"),
        "S2": ("susceptible men", "fraction"),
        "I2": ("infected men", "fraction"),
        "lambda12": ("contact rate, men to women", "1/day"),
        "lambda21": ("contact rate, women to men", "1/day"),
        "d1": ("duration in women", "days"),
        "d2": ("duration in men", "days"),
        "kappa": ("reproduction number", ""),
    },
    name="Gonorrhoea in a heterosexual population",
)
gonorrhoea = gonorrhoea_full.eliminate({"S1": "1 - I1", "S2": "1 - I2"})
