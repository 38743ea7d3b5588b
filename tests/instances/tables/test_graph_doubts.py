"""Graph files that leave things unsaid, or hold more than one plain graph."""

import pytest

import adalloc
from references.tables import arcs_of
from references.workbooks import warning_codes


def graphml(keys="", data="", source="u"):
    edge = f'<edge source="{source}" target="v">{data}</edge>'
    return f'<graphml>{keys}<graph edgedefault="directed">{edge}</graph></graphml>'


def gexf(attributes="", edge="", inner=""):
    edges = f'<edges><edge source="u" target="v" {edge}>{inner}</edge></edges>'
    return f'<gexf><graph defaultedgetype="directed">{attributes}{edges}</graph></gexf>'


VALUE = '<attvalues><attvalue for="probability" value="0.25"/></attvalues>'


@pytest.mark.parametrize(
    "text",
    [
        graphml('<key id="probability"><default>0.25</default></key>'),
        graphml(data='<data key="probability">0.25</data>'),
        gexf('<attributes class="edge"><attribute id="probability" type="float"/></attributes>', inner=VALUE),
        gexf(inner=VALUE),
    ],
)
def test_an_attribute_without_a_name_goes_by_its_id(write, text):
    assert arcs_of(write("g.xml", text)) == {"u>v": 0.25}


@pytest.mark.parametrize(("declared", "real"), [("KOI8-R", "koi8-r"), ("Shift_JIS", "shift_jis"), ("utf-16", "utf-8")])
def test_the_declared_encoding(write, declared, real):
    text = f"<?xml version='1.0' encoding='{declared}'?>{graphml(source='Юля')}"
    assert list(arcs_of(write("g.graphml", text.encode(real)))) == ["Юля>v"]


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        (gexf(edge='end="2031"'), ["dynamic_graph"]),
        (gexf(inner='<spells><spell start="1"/></spells>'), ["dynamic_graph"]),
        (gexf(), []),
        ("*Vertices 2\n*Arcs\n1 2 1 [3-*]\n", ["dynamic_graph"]),
        ('*Vertices 2\n1 "a [1]"\n2 "b"\n*Arcs :1 "likes"\n1 2\n', []),
        ('*Vertices 2\n*Arcs :1 "likes"\n1 2\n*Arcs :2 "shuns"\n2 1\n', ["several_relations"]),
        ("*Vertices 2\n*Arcs\n1 2\n*Network b\n*Vertices 2\n*Arcs\n2 1\n", ["several_graphs"]),
        ("*Vertices 2\n*Arcs\n1 2\n*Partition p\n*Vertices 2\n1\n2\n", []),
    ],
)
def test_what_is_flattened_gets_a_warning(write, text, codes):
    assert warning_codes(adalloc.SocialProblem(write("g.txt", text), probability=0.5)) == codes


def test_a_pajek_matrix_may_wrap_but_not_end_early(write):
    assert set(arcs_of(write("g.net", "*Vertices 3\n*Matrix\n0 0\n1\n1 0\n0\n0 0\n0\n"))) == {"1>3", "2>1"}
    with pytest.raises(adalloc.InputError, match="6 entries"):
        adalloc.SocialProblem(write("g.net", "*Vertices 3\n*Matrix\n0 0 1\n1 0 0\n"))
