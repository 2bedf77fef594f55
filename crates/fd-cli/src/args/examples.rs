//! The examples at the end of each command's help.

pub(super) const OVERVIEW: &str = "\
Examples:
  corcfd gradient --model queue
  corcfd gradient --param mu=4 --bounds mu=0.1: --jobs 8 -- ./simulate --mu {mu} --seed {seed}
  corcfd minimize --param stock=40 --output cost --journal run.jsonl -- python3 shop.py {stock} {seed}
  corcfd analyze runs.csv --param mu=4 --output wait
  corcfd report run.jsonl --html report.html

Exit status: 0 for an answer, 1 for a run that gave none, 2 for a wrong call, 130 after Ctrl-C.";

pub(super) const GRADIENT: &str = "\
Examples:
  A built-in simulator, by the default method and by the paper's:
    corcfd gradient --model queue
    corcfd gradient --model queue --method cor-cfd --perturbations 10
  Your own program, eight runs at a time:
    corcfd gradient -p mu=4 -p lambda=3 -b mu=0.1: -j 8 -- ./simulate {mu} {lambda} {seed}
  A percentile, in place of the mean:
    corcfd gradient --model queue --output 'quantile(wait, 0.95)'
  A program that works by files:
    corcfd gradient -p load=2 --template beam.inp --result beam.out --pattern 'sag = (\\S+)' -- ./solve
  A program that starts slowly:
    corcfd gradient -p mu=4 --stream --seeded -- python3 bank.py";

pub(super) const HESSIAN: &str = "\
Examples:
  corcfd hessian --model queue --budget 20000
  corcfd hessian -p spot=100 --output price -- ./option {spot} {seed}";

pub(super) const MINIMIZE: &str = "\
Examples:
  corcfd minimize --model rosenbrock --budget 20000 --html path.html
  corcfd minimize -p stock=40 -b stock=0:200 --output cost --journal run.jsonl \\
      -- python3 shop.py {stock} {seed}
  corcfd minimize -p agents=10 -b agents=1: --integer agents --output agents \\
      --subject-to 'prob(wait > 20) <= 0.2' -- ./centre {agents} {seed}
  corcfd minimize -p width=3 --uncertain 'load=normal(1000, 100)' --output width \\
      --subject-to 'prob(stress > 4e4) <= 0.01' -- ./beam {width} {load}";

pub(super) const MAXIMIZE: &str = "\
Examples:
  corcfd maximize --model sine
  corcfd maximize -p price=10 -b price=0: --output profit -j 8 -- ./market {price} {seed}";

pub(super) const FIT: &str = "\
Examples:
  A series that is like one run of the simulator:
    corcfd fit -p beta=0.5 -p gamma=0.1 --data cases.csv --column ill --sigma model \\
        --prior 'gamma=lognormal(-2, 0.2)' --derive 'R0=beta / gamma' -- ./sir {beta} {gamma} {seed}
  Moments with standard errors, in rows that are named as the program's JSON fields are:
    corcfd fit -p mu=4 -b mu=0.1: --data moments.csv --column value --sigma-column se \\
        --html fit.html -- ./simulate {mu} {seed}";

pub(super) const COMPARE: &str = "\
Examples:
  A sweep of a built-in simulator, with its curve:
    corcfd compare --model queue --vary mu=3:6:0.5 --html sweep.html
  Every combination of a number and a policy:
    corcfd compare --vary agents=7:12 --vary rule=fifo,triage -p rate=2 --goal min -o cost \\
        -- ./centre {agents} {rule} {rate} {seed}
  The least stock for each of three risks:
    corcfd compare --vary risk=0.3,0.2,0.1 -p stock=30 --optimize stock --goal min -o stock \\
        --subject-to 'prob(short > 0) <= risk' -- ./shop {stock} {seed}";

pub(super) const SCREEN: &str = "\
Examples:
  corcfd screen --model queue -b mu=3:6 -b lambda=2:4
  corcfd screen -b a=0:1 -b b=5:9 -b k=0.01:10 --log k -p c=2 -- ./model {a} {b} {k} {c} {seed}";

pub(super) const ANALYZE: &str = "\
Examples:
  corcfd analyze runs.csv --param mu=4 --param lambda=3 --output wait
  corcfd analyze run.jsonl --html slopes.html";

pub(super) const REPORT: &str = "\
Examples:
  corcfd report run.jsonl
  corcfd report run.jsonl --html report.html";

pub(super) const COMPLETIONS: &str = "\
Examples:
  corcfd completions bash > ~/.local/share/bash-completion/completions/corcfd
  corcfd completions fish > ~/.config/fish/completions/corcfd.fish";
