$title Investment in plants and storage in six zones over n hours: the optimality conditions of an LP
* With --set most=1500 demand cannot be met.
$if not set n $set n 48
$if not set most $set most inf

sets h hours / 1*%n% /, z zones / 1*6 /, g plants / wind, sun, gas, atom /, link(z,z);
alias (z, y);
link(z,z++1) = yes;
link(z++1,z) = yes;

parameters fuel(g) / gas 70, atom 9 /, outlay(g) / wind 13, sun 6, gas 7, atom 50 /, ready(g,z,h), load(z,h);
ready(g,z,h) = 1;
ready('sun',z,h) = max(0, sin(pi*(ord(h) - 6)/12)) * (0.6 + 0.3*cos(ord(h)/1400 + ord(z)));
ready('wind',z,h) = max(0.01, 0.35 + 0.25*sin(ord(h)/17 + ord(z)) + 0.2*sin(ord(h)/5.3 + 2*ord(z)));
load(z,h) = 1000*ord(z) * (1 + 0.25*sin(pi*(ord(h) - 9)/12) + 0.1*cos(ord(h)/1394));

positive variables build(g,z), run(g,z,h), rent(g,z,h), room(z), stock(z,h), fill(z,h), draw(z,h), toll(z,h),
                   send(z,y,h);
variables price(z,h), worth(z,h);
equations building(g,z), running(g,z,h), capacity(g,z,h), digging(z), keeping(z,h), filling(z,h), drawing(z,h),
          brim(z,h), sending(z,y,h), market(z,h), carry(z,h);

building(g,z)..    outlay(g)*card(h) =n= sum(h, ready(g,z,h)*rent(g,z,h));
running(g,z,h)..   fuel(g) + rent(g,z,h) =g= price(z,h);
capacity(g,z,h)..  ready(g,z,h)*build(g,z) =g= run(g,z,h);
digging(z)..       1.2*card(h) =g= sum(h, toll(z,h));
keeping(z,h)..     toll(z,h) + worth(z,h) =g= 0.999*worth(z,h++1);
filling(z,h)..     price(z,h) =g= 0.9*worth(z,h);
drawing(z,h)..     worth(z,h) =g= price(z,h);
brim(z,h)..        room(z) =g= stock(z,h);
sending(link(z,y),h)..  price(z,h) + 0.1 =n= 0.97*price(y,h);
market(z,h)..      sum(g, run(g,z,h)) + draw(z,h) - fill(z,h)
                   + sum(link(y,z), 0.97*send(y,z,h)) - sum(link(z,y), send(z,y,h)) =e= load(z,h);
carry(z,h)..       0.999*stock(z,h--1) + 0.9*fill(z,h) - draw(z,h) =e= stock(z,h);

send.up(link,h) = 800;
build.up(g,z) = %most%;

model system / building.build, running.run, capacity.rent, digging.room, keeping.stock, filling.fill,
               drawing.draw, brim.toll, sending.send, market.price, carry.worth /;
solve system using mcp;
