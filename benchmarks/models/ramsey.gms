$title A tax in a Ramsey economy of 25 sectors over n periods, in MPSGE, from its balanced growth path
$if not set n $set n 20

sets t / 1*%n% /, i / 1*25 /, first(t), last(t);
alias (i, j);
first(t) = t.first;
last(t) = t.last;

scalars growth / 0.02 /, interest / 0.05 /, wear / 0.07 /;
parameters io(i,j), y0(j), added(j), k0(j), i0(j), mix(i), c0(i), size(t), worth(t), tax(j,t);
io(i,j) = 2 + 2*sin(ord(i)*ord(j));
y0(j) = 100 + 20*cos(ord(j));
added(j) = y0(j) - sum(i, io(i,j));
k0(j) = 0.35*added(j)/(interest + wear);
i0(j) = (growth + wear)*k0(j);
mix(i) = (y0(i) - sum(j, io(i,j))) / sum(j, added(j));
c0(i) = mix(i)*sum(j, added(j) - i0(j));
size(t) = (1 + growth)**(ord(t) - 1);
worth(t) = (1 + interest)**(1 - ord(t));
tax(j,t) = 0.4$(mod(ord(j), 4) = 0 and ord(t) > 5);

$ontext
$model:ramsey

$sectors:
    Y(j,t)  K(j,t)  INV(j,t)  C(t)

$commodities:
    P(i,t)  RK(j,t)  PK(j,t)  PL(t)  PC(t)  PKT(j)

$consumers:
    RA

$auxiliary:
    KT(j)

$prod:Y(j,t)  s:0.3  va:1
    o:P(j,t)   q:y0(j)  a:RA  t:tax(j,t)
    i:P(i,t)   q:io(i,j)
    i:PL(t)    q:(0.65*added(j))  va:
    i:RK(j,t)  q:(0.35*added(j))  va:

$prod:K(j,t)
    o:PK(j,t+1)       q:((1 - wear)*k0(j))
    o:PKT(j)$last(t)  q:((1 - wear)*k0(j))
    o:RK(j,t)         q:(0.35*added(j))
    i:PK(j,t)         q:k0(j)

$prod:INV(j,t)
    o:PK(j,t+1)       q:i0(j)
    o:PKT(j)$last(t)  q:i0(j)
    i:P(i,t)          q:(mix(i)*i0(j))

$prod:C(t)  s:0.8
    o:PC(t)   q:(sum(i, c0(i)))
    i:P(i,t)  q:c0(i)

$demand:RA  s:0.5
    d:PC(t)        q:(size(t)*sum(i, c0(i)))  p:worth(t)
    e:PL(t)        q:(size(t)*sum(j, 0.65*added(j)))
    e:PK(j,first)  q:k0(j)
    e:PKT(j)       q:-1  r:KT(j)

$constraint:KT(j)
    sum(t$last(t+1), INV(j,t+1)/INV(j,t) - Y(j,t+1)/Y(j,t)) =e= 0;
$offtext
$sysinclude mpsgeset ramsey

Y.l(j,t) = size(t);  K.l(j,t) = size(t);  INV.l(j,t) = size(t);  C.l(t) = size(t);
P.l(i,t) = worth(t);  RK.l(j,t) = worth(t);  PL.l(t) = worth(t);  PC.l(t) = worth(t);
PK.l(j,t) = (1 + interest)*worth(t);
PKT.l(j) = sum(last, worth(last));
KT.l(j) = k0(j)*(1 + growth)**card(t);

$include ramsey.gen
solve ramsey using mcp;
