"""A template as one HTML text, with Plotly inside it."""

from eegnas.reporting.page_parts import Chart, Diagram, Folded


def rendered(template: str, **values: object) -> str:
    from jinja2 import Environment, PackageLoader
    from plotly.offline import get_plotlyjs

    environment = Environment(loader=PackageLoader("eegnas.reporting"), autoescape=True, trim_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.tests |= {
        "chart": lambda part: isinstance(part, Chart),
        "diagram": lambda part: isinstance(part, Diagram),
        "folded": lambda part: isinstance(part, Folded),
    }
    return environment.get_template(template).render(plotly=get_plotlyjs(), **values)
