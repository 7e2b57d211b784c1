"""A result in a notebook's page."""

import jinja2

from nailfem.results import Solution

_PAGE = """<div>
<p><b>{{ kind }}: {{ result.status }}</b>{% if result.message %}; {{ result.message }}{% endif %}</p>
{% if rows %}<table>
<tr><th></th><th>unit</th>{% for name in columns %}<th>{{ name }}</th>{% endfor %}</tr>
{% for row in rows %}<tr><th style="text-align: left">{{ row[0] }}</th>
{%- for cell in row[1:] %}<td>{{ cell }}</td>{% endfor %}</tr>
{% endfor %}</table>{% endif %}
{% if result.notes %}<ul>{% for note in result.notes %}<li>{{ note }}</li>{% endfor %}</ul>{% endif %}
{% if result.frames %}<details><summary>{{ result.frames | length }} frames, and their fields</summary>
<p>{% for frame in result.frames %}{{ loop.index0 }}: {{ frame.caption }}{{ "" if loop.last else "; " }}{% endfor %}</p>
<ul>{% for region, names in result.fields.items() %}
<li><b>{{ region }}</b>: {{ names | join(", ") }}</li>{% endfor %}</ul>
</details>{% endif %}
</div>"""


def summary(result: Solution) -> str:
    """HTML with the status, the results beside their references, the notes, and what there is to draw."""
    factors = {
        f"factor of safety after {stage}{', at least' if safety.is_lower_bound else ''}": safety.factor
        for stage, safety in result.safety.items()
    }
    columns = {"nailfem": result.results or factors, **result.references}
    rows = [
        [name, result.units.get(name, ""), *(f"{c[name] + 0.0:.4g}" if name in c else "" for c in columns.values())]
        for name in dict.fromkeys(name for column in columns.values() for name in column)
    ]
    kind = (result._case or {}).get("kind", "model")
    return (
        jinja2.Environment(autoescape=True)
        .from_string(_PAGE)
        .render(result=result, kind=kind, columns=columns, rows=rows)
    )
