"""Files as other tools and people write them. Each gives the right order, or a refusal or a warning with the cause."""

import re
import warnings
from pathlib import Path

import numpy as np
import pytest

import causalsets as cs
from blackthorn import InputError
from causalsets.sources.order_file.tables import pairs

PAIRS, LISTS, PAST = {"layout": "pairs"}, {"layout": "adjacency"}, {"convention": "past"}
SIX = "0<2 1<2 1<3 2<4 2<5"
GML = "graph [ {} node [ id 0 ] node [ id 1 ] node [ id 2 ] edge [ source 1 target 0 ] ]"
GEXF = (
    '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2"><graph defaultedgetype="{}"><nodes><node id="a"/>'
    '<node id="b"/><node id="c"/></nodes><edges><edge source="a" target="b" {}/></edges></graph></gexf>'
)
NODE_LINK = '{%s "nodes": [{"id": "a"}, {"id": "b"}, {"id": "c"}], "links": [{"source": %s, "target": "b"}]}'

# Each order is written as its links, and then the elements that are related to no other.
RIGHT = [
    # Headers
    ("Earlier Event;Later Event\n0;1\n1;2\n", "0<1 1<2"),
    ("later_id,earlier_id\n0,1\n2,1\n", "1<0 1<2"),
    ("later_id,earlier_id\n0,1\n2,1\n", "1<0 1<2", PAST),
    ("effect,cause\n0,1\n2,1\n", "1<0 1<2"),
    ("to,from,weight\n0,1,0.5\n2,1,3\n", "1<0 1<2"),
    ("source_name,target_name,target_id,source_id\na,b,1,0\n", "0<1"),
    ("# later earlier\n1 0\n1 2\n", "0<1 2<1"),
    ("# format: child parent\nb a\n", "a<b"),
    ("u v\n0 1\n2 1\n", "0<1 2<1"),
    ("node1,node2\n0,1\n1,2\n", "0<1 1<2"),
    ("row,col,weight\n0,4,1\n1,2,1\n2,3,1\n", "0<4 1<2 2<3"),
    ("i,j\n2,0\n", "2<0 1", {"elements": 3, "convention": "future"}),
    ("\n3\n0,1\n", "0<1 2"),
    ("foo,bar\n0,1\n2,1\n", "1<0 1<2", PAST),
    ("id,name,parent\n0,r,\n1,s,0\n2,t,0\n", "0<1 0<2"),
    ('element,past\n0,\n2,0\n1,"0,2"\n', "0<2 2<1"),
    ("node,successors\na,b,c\nb\nc\n", "a<b a<c"),
    ("earlier,later\n(0, 1)\n(1, 2)\n", "0<1 1<2"),
    ("Source,Target,Start,End\na,b,1,3\nb,c,2,4\n", "a<b b<c"),
    ("cause,effect,lower,upper\na,b,0.1,0.3\n", "a<b"),
    ("upper,lower\na,b\n", "b<a"),
    ("from,target\na,b\n", "a<b"),
    ("earlier,later\n('a', 'b')\n('b', 'c')\n", "a<b b<c"),
    ("earlier later\na b;\nb c;\n", "a<b b<c"),
    # A row for each element
    ("source,target\na,\"['b', 'c']\"\nb,['d']\nc,['d']\nd,[]\ne,[]\n", "a<b a<c b<d c<d e"),
    ('source,targets\n0,"[1, 2]"\n1,[2]\n', "0<1 1<2"),
    ('source,target\n0,"[np.int64(1), np.int64(2)]"\n1,[3 4]\n', "0<1 0<2 1<3 1<4"),
    ("later,earlier\nx y,\"{'p, q', 'r'}\"\nr,set()\n", "p, q<x y r<x y"),
    ('parent,children\na,"b,c"\nb,d\nc,d\nd,\n', "a<b a<c b<d c<d"),
    ("parents,child\na b,c\nc,d\n", "a<c b<c c<d"),
    ("realisation,source,target\n7,0,1\n5,1,0\n5,1,2\n", "1<0 1<2", {"index": 1}),
    (",0,1\n1,2.0,3.0\n2,3.0,\n3,,\n", "1<2 2<3", LISTS),
    (",id,past\n0,a,[]\n1,b,['a']\n2,c,\"['a', 'b']\"\n", "a<b b<c"),
    ('id,duration,predecessors\nA,3,\nB,4,A\nC,2,\nD,5,"B,C"\n', "A<B B<D C<D"),
    ("element,past\na,b c\nb,\nc,\n", "b<a c<a"),
    ('"id","parent"\n"a",NA\n"b","a"\n"d",NA\n', "a<b d"),
    ("id,t,parent\n0,0.5,-1\n1,0.7,0\n", "0<1"),
    ("id,name,parent_name\n1,a,\n2,b,a\n3,c,b\n", "a<b b<c"),
    (" id | parent \n----+-------\n a  | \n b  | a\n(2 rows)\n\n", "a<b"),
    # Comments
    ("# edges from earlier to later\n0 1\n1 2\n", "0<1 1<2"),
    ("# source target\n# sorted by: target, source\n0 1\n1 2\n", "0<1 1<2"),
    ("# undirected: false\n0 1\n", "0<1"),
    # Titles, separators and joined files
    ("sep=|\nearlier|later\na,x|b;y\n", "a,x<b;y"),
    ("My order\nearlier,later\na,b\nearlier,later\nb,c\n", "a<b b<c"),
    ("First\nearlier,later\n0,1\nThe second\nearlier,later\n1,2\n", "0<1 1<2"),
    ("i,j\n0,1\ni,j\n1,2\n", "0<1 1<2"),
    ("Report,\nExported,2024\n,\nearlier,later\n0,1\n", "0<1"),
    ("Links from past to future\n0 1\n1 2\n", "0<1 1<2"),
    ("Order number 3\n0,1\n1,2\n", "0<1 1<2"),
    ("My order\na,b\nb,c\n", "a<b b<c", PAIRS),
    ("earlier,later\na,b # first\n# c,d\nb,c\n#a,d\n", "a<b b<c"),
    ("earlier | later\n--------+------\n      0 |     1\n", "0<1"),
    (",a,b\n,-,-\na,0,1\nb,0,0\n", "a<b"),
    # Indices and weights
    (",earlier,later,proper time\n0,0,1,0.5\n1,1,2,0\n2,2,3,1\n", "0<1 1<2 2<3"),
    ("Unnamed: 0,i,j\n0,0,2\n1,2,1\n", "0<2 2<1"),
    (",0,1\n0,0,2\n1,2,1\n2,1,3\n", "0<2 1<3 2<1"),
    ('"from" "to"\n"1" 0 1\n"2" 1 2\n', "0<1 1<2"),
    ("from to\n1 0 1\n2 1 2\n", "0<1 1<2"),
    ("   earlier  later\n0        0      1\n1        1      2\n", "0<1 1<2"),
    ("# source target\n1 2 1\n2 3 1\n3 4 1\n", "1<2 2<3 3<4"),
    ("source,target\n0,1,5\n0,2,7\n", "0<1 0<2"),
    ("Source,Target,Type,Id,Label,timeset,Weight\n0,1,Directed,0,,,1\n1,2,Directed,1,,,1\n", "0<1 1<2"),
    ("0 1 0.5\n1 2 1.5\n", "0<1 1<2"),
    ("0;1;0,5\n1;2;2\n", "0<1 1<2"),
    ("a b 0.5\nb c 2\n", "a<b b<c", PAIRS),
    # Columns that say which pairs are related
    ("earlier,later,related\na,b,1\na,c,0\nb,c,0\n", "a<b c"),
    ("related,earlier,later\n1,0,1\n0,1,2\n", "0<1 2"),
    ("i,j,precedes\n0,1,True\n1,0,False\n1,2,False\n", "0<1 2"),
    ("i,j,kind\n0,1,timelike\n1,2,spacelike\n", "0<1 2"),
    ("i,j,type\n0,1,space-like\n1,2,time-like\n", "1<2 0"),
    ("i,j,causal_relation\n0,1,none\n1,2,causal\n", "1<2 0"),
    (" source target\n0 1 0\n1 3 2\n", "1<0 3<2"),
    ("earlier,later,spacelike\na,b,0\nb,c,1\n", "a<b c"),
    ("earlier,later,related,is_link\na,b,1,1\nb,c,1,1\na,c,1,0\nc,d,0,0\n", "a<b b<c d"),
    # Names
    ('earlier,later\n"event a","event b"\n', "event a<event b"),
    ("earlier,later\na,b\na',b\n", "a'<b a<b"),
    ("earlier,later\n1,2\n1',2\n", "1'<2 1<2"),
    ('earlier,later\n"(0, 0)","(0, 1)"\n', "(0, 0)<(0, 1)"),
    ('earlier,later\n"1,2",3\n"1 2",3\n', "1 2<3 1,2<3"),
    ('earlier,later\n"a b\nc",d\n', "a b\nc<d"),
    ("source,target\n#1,#2\n#2,#3\n", "#1<#2 #2<#3"),
    ("source,target\nroot,Run 1 #1\nroot,Run 1 #2\n", "root<Run 1 #1 root<Run 1 #2"),
    ("earlier;later\n{1};{1,2}\n{2};{1,2}\n", "{1}<{1,2} {2}<{1,2}"),
    ("earlier,later\n01,1\n1,001\n", "01<1 1<001"),
    ("00 01\n00 10\n", "00<01 00<10"),
    ("earlier,later\n1.1,1.10\n-1,1.1\n", "-1<1.1 1.1<1.10"),
    ("earlier, later\na, b\nb , c\n", "a<b b<c"),
    ("source,target\nsource,a\na,target\n", "a<target source<a"),
    ("a b\nb c\n1 2\n", "1<2 a<b b<c", PAIRS),
    (',"x y","p,q"\n"x y",0,1\n"p,q",0,0\n', "x y<p,q"),
    (",source,sink\nsource,0,1\nsink,0,0\n", "source<sink"),
    ("to\\from,a,b,c\na,0,0,0\nb,1,0,1\nc,0,0,0\n", "a<b c<b"),
    ("later,a,b,c\na,0,1,0\nb,0,0,0\nc,1,1,0\n", "a<c b<a"),
    ("later,a,b,c\na,0,1,0\nb,0,0,0\nc,1,1,0\n", "a<c b<a", PAST),
    ("earlier,a,b,c\na,0,1,0\nb,0,0,0\nc,1,1,0\n", "a<b c<a"),
    ("earlier  a  b  c\nlater\na 0 1 0\nb 0 0 0\nc 1 1 0\n", "a<c b<a"),
    ("earlier  0  1  2\nlater\n0 0 1 0\n1 0 0 0\n2 1 1 0\n", "0<2 1<0"),
    ("target\\source,0,1,2\n0,0,1,0\n1,0,0,0\n2,1,1,0\n", "0<2 1<0"),
    ("past,a,b,c\na,0,1,0\nb,0,0,0\nc,1,1,0\n", "a<c b<a", PAST),
    ("source\ttarget\n1\t0\t1\n2\t0\t2\n3\t1\t2\n", "0<1 1<2"),
    ("*Vertices 2\n1\n2\n*Arcs\n1 2\n", "1<2"),
    ('*Vertices 2\n1 "x&#34;y"\n2 "z"\n*Arcs\n1 2\n', 'x"y<z'),
    ("3\n010\n001\n000\n2\n00\n10\n", "1<0", {"index": 1}),
    ("3\n0 1 0\n0 0 1\n0 0 0\n2\n0 0\n1 0\n", "0<1 1<2", {"index": 0}),
    # Identifiers with gaps
    ("# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n1001\t1040\n1040\t1230\n", "1001<1040 1040<1230"),
    ("0 20\n20 30\n", "0<20 20<30", {"elements": 3}),
    ("from,to\n9007199254740993,9007199254740992\n", "9007199254740993<9007199254740992", {"elements": 2}),
    ("Elements: 4\n0 1\n1 2\n", "0<1 1<2 3"),
    ("# N = 100 sprinklings\n0 1\n1 2\n", "0<1 1<2"),
    # Lists
    ("0 -> 1 -> 2\n", "0<1 1<2"),
    ("{0 -> 1, 1 -> 2, 0 -> 3}", "0<1 0<3 1<2"),
    ("2 > 1\n2 > 0\n", "0<2 1<2"),
    ("(a, b)\n(b, c)\n", "a<b b<c", PAIRS),
    ("{{a, b}, {b, c}}", "a<b b<c", PAIRS),
    ("[['a' 'b']\n ['b' 'c']]", "a<b b<c", PAIRS),
    ("{a} {a,b}\n{b} {a,b}\n", "{a}<{a,b} {b}<{a,b}", PAIRS),
    ("a -> b, c\n", "a<b a<c"),
    ("a: [b, c]\nb: []\nc: []\n", "a<b a<c"),
    ("0: 1 2\n1: 2 3\n", "0<1 1<2 1<3"),
    ("3\n0 1 2\n1\n2\n", "0<1 0<2", {"elements": 3}),
    ("[[2], [], [3], []]", "0<2 2<3 1", {"layout": "sets", "convention": "future"}),
    ("[\n [\n  0,\n  1\n ],\n [\n  1,\n  2\n ]\n]", "0<1 1<2"),
    ("array([[0, 1,\n  1],\n [0, 0, 1],\n [0, 0, 0]], dtype=int8)", "0<1 1<2"),
    ("{0: [1, 2], 1: [2], 3: []}", "0<1 1<2 3"),
    ("{'a': {'b'}, 'b': set()}", "a<b"),
    ('[{"to": "a", "from": "b"}]', "b<a"),
    ('{"source": [0, 1], "target": [1, 2]}', "0<1 1<2"),
    # nauty
    ("6\n  0 : 2;\n  1 : 2 3;\n  2 : 4 5;\n  3 : ;\n  4 : ;\n  5 : ;\n", SIX),
    ("\nGraph 1, order 6.\n  0 : 2;\n  1 : 2\n 3;\n  2 : 4 5;\n  3 : ;\n  4 : ;\n  5 : ;\n", SIX),
    ("6 5\n0 2  1 2  1 3  2 4  2 5\n", SIX),
    ("6 5\n0 2  1 2  1 3  2 4  2 5\n", SIX, LISTS),
    ("2 0\n\n6 5\n0 2  1 2  1 3\n2 4  2 5\n", SIX, {"index": 1}),
    ("\nGraph 1, order 3.\n3 1\n0 2\n", "0<2 1"),
    ("\nGraph 1, order 3.\n000\n100\n000\n", "1<0 2"),
    ("3 0\n\n", "0 1 2"),
    ("4 1\n0 3\n", "0<3 1 2", {"layout": "nauty"}),
    ("&EGKB???\n", SIX),
    (">>digraph6<<&B??\n&EGKB???\n", SIX, {"index": 1}),
    # DOT
    ('digraph { a -> "node"; b -> c }', "a<node b<c"),
    ("digraph { 01 -> 1; -1 -> 01 }", "-1<01 01<1"),
    ('digraph { "a\\\nb" -> c; ab -> d; "a" + "b" -> "\\"" }', 'ab<" ab<c ab<d'),
    ("digraph { p; q; r; q -> p [dir=back]; r -> p [dir=back] }", "p<q p<r"),
    ("digraph { edge [dir=back]; a -> b; { edge [dir=forward] c -> d } e -> f }", "b<a c<d f<e"),
    ('digraph { a -> b [style="dashed,invis"]; a -> c [label="style=invis"]; { rank=same; b c } }', "a<c b"),
    ("digraph { edge [style=invis]\n a -> b\n b -> c [style=solid] }", "b<c a"),
    ("digraph { x [style=invis]; x -> a [style=invis]; a -> b }", "a<b"),
    ("digraph { a:n -> b:p:s; {b c} -> {d e} }", "a<b b<d b<e c<d c<e"),
    ("digraph { subgraph s {a} subgraph s {b} -> <c<br/>> }", "a<c<br/> b<c<br/>"),
    ("DiGraph G { Node [shape=box] a -> b /* c -> d */\n# e\n}", "a<b"),
    ("digraph { rankdir=BT; edge [dir=none]; a -> b }", "a<b"),
    ('digraph { 0 [label="p"]; 1 [label="q"]; 0 -> 1 }', "p<q"),
    ("digraph { a -> b } digraph { b -> a }", "b<a", {"index": 1}),
    # Other graphs
    (GML.format("directed 1"), "1<0 2"),
    (GML.format("directed 1"), "1<0 2", LISTS),
    (GML.format("directed 1 edge [ source 1 target 0 ]"), "1<0 2"),
    (GEXF.format("directed", ""), "a<b c"),
    (NODE_LINK % ('"directed": true,', '"a"'), "a<b c"),
    ("*Vertices 4\n*Arcs\n1 2\n1 3\n", "1<2 1<3 4"),
    ('% net\n*Vertices 3\n1 "a b"\n2 c\'\n3 "d"\n*Arcs\n1 2 1 c Blue\n*Edges\n*Arcslist\n2 3\n', "a b<c' c'<d"),
    ("*Vertices 2\n*Matrix\n0 0\n1 0\n", "2<1"),
]

REFUSED = [
    ("element,past,future\na,[],\"['b', 'c']\"\nb,['a'],[]\nc,['a'],[]\n", "with both past and future"),
    ("id,predecessor,successor\n0,,1\n1,0,2\n2,1,\n", "with both predecessor and successor"),
    ("id,past,future\n0,,1.0\n1,0.0,2.0\n2,1.0,\n", "with both past and future"),
    ("id,parent,child\n0,-1,1\n1,0,2\n2,1,-1\n", "with both parent and child"),
    ("past,a,b,c\na,0,1,0\nb,0,0,0\nc,1,1,0\n", "headed 'past', which may say its direction"),
    ("graph_id,source,target\n0,0,1\n1,1,2\n", "holds 2 orders, as the column 'graph_id' says"),
    (",0,1\n1,2.0,3.0\n2,3.0,\n3,,\n", "only numbers the columns"),
    ("citing,cited\n0,1\n2,1\n", "does not say which element is the earlier"),
    ("# citing,cited\n0,1\n2,1\n", "does not say which element is the earlier"),
    ("v u\n0 1\n2 1\n", "does not say which element is the earlier"),
    ("id,parent1,parent2\n0\n1\n2,0,1\n", "does not say which element is the earlier"),
    ("foo,bar\n0,1\n2,1\n", "does not say which element is the earlier", PAIRS),
    ("i,j,k\n0,1,2\n1,2,3\n", "does not say which columns"),
    ("foo,bar\na,b\nb,c\n", "in place of 'foo bar' if that is a header"),
    ("source,target\n0,1,5\n1,2,7\n", "an index in front or a weight behind"),
    ("earlier,later\n0,1\nlater,earlier\n2,1\n", ":3: this looks like another header"),
    ("earlier,later\n0,1\n1,2,3\n", ":3: expected 2 entries, but found 3"),
    ("earlier,later\n0,1\n1,NA\n", ":3: expected a number, but found 'NA'"),
    ('earlier,later\n"a,b\nc,d\n', "a quote is not closed"),
    ("earlier,later,flag\na,b,0\nb,c,1\n", "'flag' may say which pairs are related"),
    ("earlier,later,related\na,b,1\nb,c,-1\n", ":3: .* but '-1' is not 0 or 1"),
    ("earlier,later,related,causal\na,b,1,0\nb,c,1,1\n", "disagree"),
    ("id,t,past\na,1,b x\nb,0,\n", "looks like a list"),
    ("source,target,ancestor\n0,1,True\n1,2,False\n", "may say which pairs are related"),
    ("u,v,start,end,x\n0,1,2,3,4\n1,2,2,3,4\n", "does not say which columns"),
    ("source,target\n1,2,3\n0,1,3\n", "an index in front or a weight behind"),
    ('{"1": [0, 0, 0], "2": [1, 0, 0], "3": [1, 1, 0]}', "has an entry twice"),
    ("element,past\na,b c,b\nb,\nc,\n", "one element's name in each cell"),
    ("0,1\n,2\n", ":2: the first cell of this row is empty"),
    ("earlier,1,2\n0,1,0\n1,0,1\n", "other elements in its rows than in its columns"),
    (",a,b\na,0,1\nb,0,0\nc,0,0\n", "no order"),
    ("1 2\n3\n\n\n", '"sets"'),
    ("1 2\n2\n\n", '"sets"'),
    ("[[1, 2], [3], [], []]", '"sets"'),
    ("[[1, 2], [3], [], []]", '"sets"', LISTS),
    ("0 1 5\n0 2 7\n", r"lists\. If each line is a pair with further columns, [^.]*\.$"),
    ("3\n0 1 2\n1\n2\n", "3 may be the number of elements"),
    ("4 1\n0 3\n", 'set layout to "nauty"'),
    ("6 4\n0 2  1 2  1 3\n", "just so many pairs"),
    ("3\n0 : 1;\n1 : ;\n", "one list for each"),
    ("&EGKB??\n", "need 6 characters"),
    ("&B??\n&B??\n", "holds 2 orders"),
    ("(0, 1) (0, 2)\n(0, 2) (1, 3)\n", "lists within its lists"),
    ("p edge 3 2\ne 1 2\ne 2 3\n", "no format that can be recognised"),
    ("Dear colleague, here is\nthe order.\nBest\n", "no format that can be recognised"),
    ('{"elements": [0, 1], "relations": [[0, 1]]}', "not in the node-link form"),
    ('{"a": ["b"', "not one sound list"),
    ("<html></html>", "neither GraphML nor GEXF"),
    # With a layout given, every token has to fit it.
    ("0 1 2\n1 3 4\n", "the further ones may be elements", PAIRS),
    ("0 2  1 2\n1 3  2 4\n", "the further ones may be elements", PAIRS),
    ("a precedes b\nb precedes c\n", "the further ones may be elements", PAIRS),
    ("a b c\nb\nc\n", ":1: expected 2 entries, but found 3", PAIRS),
    ("0 1\n1 2\nthe end\n", ":3: expected a number", PAIRS),
    ("0 1 5\n0 2 7\n", "'0' starts two", LISTS),
    ("a -> b [weight=1]\n", "joined by arrows", LISTS),
    ("a = b\nb\n", "found '='", LISTS),
    ("a b\nb c\n", "do not fit", {"layout": "matrix"}),
    ("earlier,later\n0,1\n0,0\n", "header of pairs", {"layout": "matrix"}),
    ("a\nb\n\n", "by their numbers", {"layout": "sets", **PAST}),
    # Undirected graphs and hyperedges
    ("Source,Target,Type\n0,1,Undirected\n", "undirected"),
    ("# Undirected graph\n0 1\n", "undirected"),
    ("a -- b\n", "undirected", LISTS),
    ("CU\n", "undirected"),
    (":Fa@x^\n", "undirected"),
    ("digraph { a -- b }", "undirected"),
    ("digraph { a -> b; b -> c [dir=none] }", "undirected"),
    ("digraph { a -> b [dir=both] }", "dir=both"),
    ("strict digraph { a -> b; a -> b [style=invis] }", "gives an edge twice"),
    (GML.format(""), "undirected"),
    (GML.format("directed 1 hyperedge [ node 0 node 1 node 2 ]"), "hyperedge"),
    (GEXF.format("undirected", ""), "undirected"),
    (GEXF.format("directed", 'type="undirected"'), "Undirected"),
    (NODE_LINK % ('"directed": false,', '"a"'), "undirected"),
    (NODE_LINK % ('"directed": true,', '["a", "c"]'), "one such id as its source"),
    ("*Vertices 3\n*Arcs\n1 2\n*Edges\n2 3\n", ":4: .*undirected"),
    ("*Vertices 3\n*Arcs\n1 2\n2 4\n", ":4: 4 is no vertex"),
    ('<graphml><graph><node id="a"/><hyperedge><endpoint node="a"/></hyperedge></graph></graphml>', "hyperedge"),
    ("digraph {" + "{" * 1000, "nested more than"),
]

WARNED = [
    ('source,target\na,"b,c"\nb,d\n', "a<b,c b<d", ":2: 'b,c' is taken as one name"),
    ("b c 1\n#1 b 2\nc d 3\n", "#1<b b<c c<d", ":2: '#1' is taken as a name", PAIRS),
    ("source,target,Id\nb,c,1\n#1,b,2\nc,d,3\n", "#1<b b<c c<d", ":3: '#1' is taken as a name"),
    ("i,j,proper_time\n0,1,1.5\n0,2,2.0\n1,2,\n", "0<1 1<2", "'proper_time' has no value for some pairs"),
    ("earlier,later,tau\na,b,1.5\nb,c,nan\n", "a<b b<c", "'tau' has no value for some pairs"),
    (
        "i,j,distance\n" + "".join(f"{i},{j},{j - 2 * i}\n" for j in range(5) for i in range(j)),
        "0<1 1<2 2<3 3<4",
        "a value for every pair",
    ),
    ("10 20\n20 30\n", "10<20 20<30", "taken as the names of its elements"),
    ("0 1\n1 4000000000\n", "0<1 1<4000000000", "taken as the names of its elements"),
    ("# citing cited\n1 0\n0 2\n", "0<2 1<0", "if this comment names the columns"),
    ("# the past matrix\n0 0 0\n1 0 1\n0 0 0\n", "1<0 1<2", "speaks of pasts"),
    ("earlier,later\n0,1\n1,2\nTotal,2\n", "0<1 1<2 Total<2", ":4: 'Total' stands among numbers"),
    ("earlier,later\n0,1\n2,\n", "0<1 2", ":3: one cell of this pair is empty"),
    ("earlier,later\n#a,b\nb,#c\n#c,d\n", "#a<b #c<d b<#c", ":2: '#a' is taken as a name"),
    ("earlier,later,weight\n0,1,0\n1,2,0.5\n", "0<1 1<2", "is 0 for some pairs"),
    ("foo bar\na b\nb c\n", "a<b b<c foo<bar", "If the line is a title or a header", PAIRS),
    ("earlier,later\na b,c\na\xa0b,d\n", "a b<c a\xa0b<d", "two names that look alike"),
    ("# edges from later to earlier\n0 1\n", "0<1", "speaks of pasts"),
    ("# Nodes: 4\nsource,target\na,b\nb,c\n", "a<b b<c", "says Nodes: 4, but 3 elements"),
    ("earlier,later\na,b\nc,NULL\n", "a<b c<NULL", "not as a missing value"),
    ("4\n0 1\n0 2\n1 2\n0 1\n", "0<1 1<2 3", "If it counts the pairs"),
    ("2 1\n0 1\n", "0<1 2<1", "may be a pair, or the numbers"),
    ("digraph { edge [dir=none] a -> b }", "a<b", "draws no arrows"),
]


def read(text, options=None):
    Path("order").write_text(text, encoding="utf-8")
    causet = cs.read_order("order", **(options or {}))
    names, links = causet.input_index.astype(str) if causet.names is None else causet.names, causet.links()
    alone = sorted(names[label] for label in range(len(causet)) if label not in links)
    return " ".join(sorted(f"{names[i]}<{names[j]}" for i, j in links) + alone)


def short(case):
    return re.sub(r"\W+", "_", case[0])[:40]


@pytest.mark.parametrize("case", RIGHT, ids=short)
def test_the_right_order(case, monkeypatch):
    text, expected, *options = case
    assert read(text, *options) == expected
    monkeypatch.setattr(pairs, "LONGEST_AS_CELLS", 0)  # the way of large tables
    assert read(text, *options) == expected


@pytest.mark.parametrize("longest", [0, pairs.LONGEST_AS_CELLS])
def test_refusals(longest, monkeypatch):
    monkeypatch.setattr(pairs, "LONGEST_AS_CELLS", longest)
    for text, words, *options in REFUSED:
        with pytest.raises(InputError, match=words):
            pytest.fail(f"{text!r} gave {read(text, *options)}")


@pytest.mark.parametrize("case", WARNED, ids=short)
def test_warnings(case):
    text, expected, words, *options = case
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert read(text, *options) == expected
    assert [(words in str(warning.message), warning.filename) for warning in caught] == [(True, __file__)]


def test_a_name_that_speaks_of_pasts():
    matrix = [[0, 1, 0], [0, 0, 0], [1, 1, 0]]
    np.savez("arrays.npz", past_matrix=matrix)
    np.savetxt("Pasts.txt", matrix)
    for path, name in (("arrays.npz", "past_matrix"), ("Pasts.txt", "Pasts.txt")):
        with pytest.warns(UserWarning, match=f"the name {name} speaks of pasts"):
            cs.read_order(path)
        assert cs.read_order(path, convention="past").input_index.tolist() == [1, 0, 2]
    np.savetxt("pasted.txt", matrix)
    assert cs.read_order("pasted.txt").input_index.tolist() == [2, 0, 1]
