$title Cournot generators on n buses over 24 hours, with dense transfer factors and one cap on emissions
$if not set n $set n 10
$eval lines round(1.4*%n%)

sets b buses / 1*%n% /, l lines / 1*%lines% /, h hours / 1*24 /, f firms / 1*4 /, plant(f,b);
alias (f, rival);
plant(f,b) = mod(ord(f) + ord(b), 3) = 0;

parameters factor(l,b), rating(l), keen(b,h), cost(f,b), smoke(f,b);
factor(l,b) = sin(1.7*ord(l) + 0.3*sqr(ord(b)) + ord(l)*ord(b)) / (1 + abs(ord(l)/1.4 - ord(b))/3);
rating(l) = 40 + 30*cos(ord(l));
keen(b,h) = (90 + 30*sin(ord(b))) * (1 + 0.3*sin(ord(h)/3.8));
cost(f,b) = 25 + 15*cos(ord(f)*ord(b));
smoke(f,b) = 1 - cost(f,b)/50;

positive variables make(f,b,h), sell(f,b,h), forth(l,h), back(l,h), permit;
variables worth(f,h), inject(b,h), fee(b,h);
equations making(f,b,h), selling(f,b,h), books(f,h), injecting(b,h), charging(b,h), above(l,h), below(l,h), cap;

making(plant(f,b),h)..  cost(f,b) + 0.05*make(f,b,h) + smoke(f,b)*permit + fee(b,h) =n= worth(f,h);
selling(f,b,h)..  worth(f,h) - fee(b,h) =g= keen(b,h) - 0.8*(sum(rival, sell(rival,b,h)) + sell(f,b,h));
books(f,h)..      sum(plant(f,b), make(f,b,h)) =e= sum(b, sell(f,b,h));
injecting(b,h)..  inject(b,h) =e= sum(f, make(f,b,h)$plant(f,b) - sell(f,b,h));
charging(b,h)..   fee(b,h) =e= sum(l, factor(l,b)*(forth(l,h) - back(l,h)));
above(l,h)..      rating(l) =g= sum(b, factor(l,b)*inject(b,h));
below(l,h)..      rating(l) =g= -sum(b, factor(l,b)*inject(b,h));
cap..             20*card(b)*card(h) =g= sum((plant,h), smoke(plant)*make(plant,h));

make.up(plant(f,b),h) = 80 + 40*sin(ord(b));

model market / making.make, selling.sell, books.worth, injecting.inject, charging.fee,
               above.forth, below.back, cap.permit /;
solve market using mcp;
