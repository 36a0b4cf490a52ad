"""Correct models with random data, and ways to break them."""

import re
from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

# <term> is a multiplier's term, and {n} a random number near n. Each model has one solution.
MODELS = {
    "transport": """
set i / i1*i3 /, j / j1*j4 /, open(i,j); open(i,j) = mod(ord(i) + ord(j), 4) > 0;
positive variables x(i,j), w(i), p(j); equations profit(i,j), supply(i), demand(j);
profit(i,j)$open(i,j).. {1}*x(i,j)$open(i,j) + ({2} <+ w(i)> <- p(j)>)$open(i,j) =g= 0;
supply(i).. {3} + ord(i) =g= sum(j$open(i,j), x(i,j));
demand(j).. sum(i$open(i,j), x(i,j)) =g= {9} + ord(j) - p(j);
model m / profit.x, supply.w, demand.p /;""",
    "power": """
set g / coal, gas, wind /, t / t1*t3 /; parameter dirt(g) / coal 1, gas 0.4 /;
positive variables q(g,t), k(g), rent(g,t), price(t), permit;
equations running(g,t), building(g), capacity(g,t), market(t), cap;
running(g,t).. {5}*ord(g) + q(g,t) <+ rent(g,t)> <+ dirt(g)*permit> <- price(t)> =g= 0;
building(g).. {4} + k(g) <- sum(t, rent(g,t))> =g= 0;
capacity(g,t).. k(g) =g= q(g,t);
market(t).. sum(g, q(g,t)) =g= {30}*ord(t) - price(t);
cap.. {20} =g= sum((g,t), dirt(g)*q(g,t));
model m / running.q, building.k, capacity.rent, market.price, cap.permit /;""",
    "network": """
set n / n1*n4 /, arc(n,n); alias (n, o); arc(n,o) = ord(o) > ord(n);
positive variables f(n,o), toll(n,o), p(n); equations route(n,o), room(n,o), node(n);
route(n,o)$arc(n,o).. ({1} + {1}*f(n,o) <+ toll(n,o)> + p(n) - p(o))$arc(n,o) =g= 0;
room(n,o)$arc(n,o).. ({2} - f(n,o))$arc(n,o) =g= 0;
node(n).. sum(o$arc(o,n), f(o,n)) - sum(o$arc(n,o), f(n,o)) + p(n) =g= {3}*sqr(ord(n));
model m / route.f, room.toll, node.p /;""",
    "storage": """
set t / t1*t5 /; parameter size(t); size(t) = {4} + 3*mod(ord(t), 2);
positive variables make(t), keep(t), p(t), space(t); equations making(t), keeping(t), market(t), store(t);
making(t).. {1}*exp(make(t)/3) <- p(t)> =g= 0;
keeping(t).. 0.01 + 0.1*keep(t) + p(t) - p(t+1) <+ space(t)> =g= 0;
market(t).. make(t) + keep(t-1) - keep(t) =g= size(t)/sqrt(p(t) + 0.1);
store(t).. {0.3} =g= keep(t);
model m / making.make, keeping.keep, market.p, store.space /;""",
    "farm": """
set c / wheat, maize, beans /, r / land, water /; parameter use(r,c), grown(c) / wheat 1, maize 1 /;
use(r,c) = {1} + ord(r)*ord(c)/3;
positive variables area(c), shadow(r), quota(c); equations margin(c), resource(r), limit(c);
margin(c).. {1}*area(c) <+ sum(r, use(r,c)*shadow(r))> <+ quota(c)$grown(c)> - {9} - ord(c) =g= 0;
resource(r).. {12} =g= sum(c, use(r,c)*area(c));
limit(c)$grown(c).. grown(c)*({2} - area(c)) =g= 0;
model m / margin.area, resource.shadow, limit.quota /;""",
    "cournot": """
set f / f1*f3 /, r / r1*r2 /, sells(f,r); alias (f, g); sells(f,r) = ord(f) <> ord(r);
positive variables s(f,r), out(f), mc(f), tight(f);
equations selling(f,r), making(f), books(f), plant(f);
selling(f,r)$sells(f,r).. (2*sum(g$sells(g,r), s(g,r)) + 2*s(f,r) <+ mc(f)> - {70})$sells(f,r) =g= 0;
making(f).. {4}*ord(f) + 0.2*out(f)**1.5 <+ tight(f)> <- mc(f)> =g= 0;
books(f).. out(f) =g= sum(r$sells(f,r), s(f,r));
plant(f).. {7} + ord(f) =g= out(f);
model m / selling.s, making.out, books.mc, plant.tight /;""",
    "mine": """
set t / y1*y6 /, d / rich, poor /; parameter beta(t); beta(t) = 0.9**ord(t);
positive variables dig(d,t), use(t), scarce(d), p(t), mill(t);
equations digging(d,t), using(t), stock(d), market(t), milling(t);
digging(d,t).. beta(t)*({2}*ord(d) + 0.3*dig(d,t)) <+ scarce(d)> <+ mill(t)> <- p(t)> =g= 0;
using(t).. 0 <+ p(t)> =g= beta(t)*{40}/(1 + use(t));
stock(d).. {9}*ord(d) =g= sum(t, dig(d,t));
market(t).. sum(d, dig(d,t)) =g= use(t);
milling(t).. {5} =g= sum(d, dig(d,t));
model m / digging.dig, using.use, stock.scarce, market.p, milling.mill /;""",
    "river": """
set n / n1*n5 /, farm(n) / n2, n3, n5 /;
positive variables take(n), flow(n), wet(n), pw(n);
equations taking(n), passing(n), ecology(n), water(n);
taking(n)$farm(n).. (0 <+ pw(n)> - {12}*exp(-take(n)/4))$farm(n) =g= 0;
passing(n).. 0.05*flow(n) + pw(n) - pw(n+1) <- wet(n)> =g= 0;
ecology(n).. flow(n) =g= {1};
water(n).. {2} + flow(n-1) =g= flow(n) + take(n)$farm(n);
model m / taking.take, passing.flow, ecology.wet, water.pw /;""",
    "economy": """
set s / x, y /, f / lab, cap /; parameter a(f,s), e(f) / lab 6, cap 4 /;
a('lab',s) = {0.25}*ord(s); a('cap',s) = 1 - a('lab',s);
positive variables act(s), price(s), wage(f);
equations profit(s), goods(s), factor(f); alias (f, h);
profit(s).. prod(f, wage(f)**a(f,s)) <- price(s)> =g= 0;
goods(s).. act(s) =g= {5}/price(s);
factor(f).. e(f) =g= sum(s, a(f,s)*act(s)*prod(h, wage(h)**a(h,s))/wage(f));
price.l(s) = 1; wage.l(f) = 1; act.l(s) = 4;
model m / profit.act, goods.price, factor.wage /;""",
    "permits": """
set n / a, b, c /, link(n,n), green(n) / a, c /; alias (n, o); link(n,o) = not sameas(n,o);
positive variables fossil(n), solar(n), ship(n,o), p(n), credit, tax;
equations burning(n), shining(n), shipping(n,o), market(n), standard, cap;
burning(n).. {3}*ord(n) + fossil(n) <+ 0.2*credit> <+ 0.8*tax> <- p(n)> =g= 0;
shining(n)$green(n).. ({20} + 2*solar(n) <- 0.8*credit> <- p(n)>)$green(n) =g= 0;
shipping(n,o)$link(n,o).. ({1} + 0.2*ship(n,o) + p(n) - p(o))$link(n,o) =g= 0;
market(n).. fossil(n) + solar(n)$green(n) + sum(link(o,n), ship(o,n) - ship(n,o)) =g= {30} - p(n);
standard.. 0.8*sum(green, solar(green)) =g= 0.2*sum(n, fossil(n));
cap.. {18} =g= 0.8*sum(n, fossil(n));
model m / burning.fossil, shining.solar, shipping.ship, market.p, standard.credit, cap.tax /;""",
}
SOLVE = "\nsolve m using mcp;"
_TERM, _PAIR = re.compile(r"<([-+]) ([^<>]*)>"), re.compile(r"([a-z]+)\.([a-z]+)(?=,| /;)")


class Broken(NamedTuple):
    text: str
    is_named: Callable[[str], bool]  # by this message
    mend: Callable[[str], str]  # the text, once the user has done what this message says


def drawn(name, rng):
    return re.sub(r"{([\d.]+)}", lambda found: f"{float(found[1]) * rng.uniform(0.8, 1.2):.3f}", MODELS[name])


def plain(text):
    return _TERM.sub(r"\1 \2", text) + SOLVE


def offered(message):
    """Its lines that are meant to be pasted."""
    return [line.strip() for line in message.splitlines() if line.startswith("    ")]


def _with_pairs(text, message):
    line = offered(message)[0]
    if line.startswith("model "):
        return re.sub(r"model m /.*/;", line, text)
    for equation, variable in re.findall(r"(\w+)\.(\w+)", line):
        text = re.sub(rf"\b{equation}\.\w+(?=,| /;)", f"{equation}.{variable}", text)
    return text


def _names_pairs(pairs):
    return lambda message: all(f"{equation}.{variable}" in message for equation, variable in pairs)


def missing_partner(model, rng):
    pairs = _PAIR.findall(model)
    lost, text = rng.sample(pairs, rng.randint(1, len(pairs))), plain(model)
    for equation, variable in lost:
        text = text.replace(f"{equation}.{variable}", equation)
    return Broken(text, _names_pairs(lost), lambda message: _with_pairs(text, message))


def swapped_pair(model, rng):
    def dimension(pair):
        return re.search(rf"\n{pair[0]}(\([\w,]+\))?", model)[0].replace("(", ",").count(",")

    couples = [each for each in combinations(_PAIR.findall(model), 2) if len({*map(dimension, each)}) == 1]
    (first, x), (second, y) = couple = rng.choice(couples)
    text = plain(model).replace(f"{first}.{x}", f"{first}.{y}").replace(f"{second}.{y}", f"{second}.{x}")
    return Broken(text, _names_pairs(couple), lambda message: _with_pairs(text, message))


def dropped_condition(model, rng):
    if not (headers := re.findall(r"\n((\w+)\([\w,]+\))(\$\w+\([\w,]+\))\.\.", model)):
        return None
    header, name, condition = rng.choice(headers)
    text, which = plain(model).replace(f"{header}{condition}..", f"{header}.."), rng.choice([0, -1])

    def mend(message):
        line = offered(message)[which]
        return text.replace(f"{header}..", line) if line.endswith("..") else text.replace(SOLVE, line + SOLVE)

    return Broken(
        text, lambda message: name in message and condition[1 : condition.index("(")] in message, mend
    )


def repeated_index(model, rng):
    if not (lines := re.findall(r"\n\w+\(n,o\)\$.*", plain(model))):
        return None
    line = rng.choice(lines)
    text = plain(model).replace(line, re.sub(r"\bo\b", "n", line))
    return Broken(text, lambda message: "diagonal" in message and "(n,o)" in message, lambda _: plain(model))


def flipped_sign(model, rng):
    term = rng.choice(list(_TERM.finditer(model)))
    text = plain(f"{model[: term.start()]}{'+-'[term[1] == '+']} {term[2]}{model[term.end() :]}")
    equation = re.findall(r"\n(\w+)", model[: term.start()])[-1]
    multiplier = next(
        variable for _, variable in _PAIR.findall(model) if re.search(rf"\b{variable}\b", term[2])
    )
    pattern = rf"sign of {multiplier}\b\S* in {equation}\b"
    return Broken(text, lambda message: bool(re.search(pattern, message)), lambda _: plain(model))


def wrong_direction(model, rng):
    line, left, right = rng.choice(re.findall(r"\n(\S+\.\. (.*) =g= (.*);)", plain(model)))
    turned = line.replace(f"{left} =g= {right}", f"{right} =l= {left}")
    text = plain(model).replace(line, turned)

    def mend(message):
        return text.replace(turned, [*offered(message), line][0])

    return Broken(text, lambda message: "=l=" in message and "Swap the two sides" in message, mend)


BREAKS = (missing_partner, swapped_pair, dropped_condition, repeated_index, flipped_sign, wrong_direction)
