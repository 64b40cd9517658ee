"""What each command's --help ends with."""

EXAMPLES = {
    "bayesdisc": ["read fans", "mle fans --family weibull --quantities B10", "fit --help"],
    "read": ["read fans", "read retention --layout survivors --count regular"],
    "kaplan_meier": ["kaplan-meier leukemia_6mp --plot curve.png"],
    "fit": [
        "fit leukemia_6mp --family dweibull --at 10 20 --method quadrature",
        "fit retention --family beta_geometric --discount 0.1 --method quadrature",
    ],
    "mle": [
        "mle fans --family weibull --quantities B10 --interval log --side lower",
        "mle leukemia_trial --family weibull --formula 'weeks ~ arm' --on hazard",
    ],
    "forecast": ["forecast fans --ahead 500 2000 --method quadrature"],
    "score": ["score fit.nc units.csv --survived age --at 12 --quantities F -o scored.csv"],
    "bound": ["bound test.csv --fixed shape=2 --quantities B10"],
    "compare": ["compare fans --families weibull lognormal gamma --quantities B10"],
    "study": ["study study.toml --checkpoint study.json --export table.tex"],
    "report": ["report fit.nc --at 10 --output fit.html"],
    "families": ["families --export families.csv"],
    "datasets": ["datasets"],
}


def of(command: str) -> str:
    # Typer joins lines that no blank one parts.
    return "\n\n".join(["Examples:", *(f"bayesdisc {line}" for line in EXAMPLES[command])])
