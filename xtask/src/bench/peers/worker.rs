//! Python processes that run the peers, while this one plays the simulator.

use std::io::{Read, Write};
use std::process::Command;
use std::sync::Mutex;

use anyhow::{Context, Result, ensure};
use fd_core::{Model, Stream};

use crate::shell::Piped;

/// One run of a peer.
pub(super) struct Job<'a> {
    pub(super) peer: &'a str,
    pub(super) model: &'a dyn Model,
    pub(super) start: &'a [f64],
    pub(super) bounds: &'a [(f64, f64)],
    pub(super) budget: u64,
    pub(super) seed: u64,
    /// Whether the peer may choose the seeds of its evaluations.
    pub(super) shares_seeds: bool,
}

/// As many workers as there are jobs at one time.
pub(super) struct Workers<'a> {
    command: &'a (dyn Fn() -> Command + Sync),
    idle: Mutex<Vec<Worker>>,
}

impl<'a> Workers<'a> {
    pub(super) fn new(command: &'a (dyn Fn() -> Command + Sync)) -> Self {
        Self { command, idle: Mutex::default() }
    }

    /// The peer's answer: a derivative, or a point.
    pub(super) fn solve(&self, job: &Job<'_>) -> Result<Vec<f64>> {
        let idle = || self.idle.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        let waiting = idle().pop();
        let mut worker =
            waiting.map_or_else(|| Piped::start(&mut (self.command)()).map(Worker), Ok)?;
        let answer = worker.solve(job).with_context(|| format!("{} broke off", job.peer))?;
        idle().push(worker);
        Ok(answer)
    }
}

/// The other end of `peer_worker.py`, which describes the protocol.
struct Worker(Piped);

impl Worker {
    fn solve(&mut self, job: &Job<'_>) -> Result<Vec<f64>> {
        let Job { peer, model, start, bounds, budget, seed, shares_seeds } = *job;
        // An infinite limit becomes null.
        let line = serde_json::json!({
            "peer": peer, "start": start, "bounds": bounds, "budget": budget, "seed": seed,
            "shares_seeds": shares_seeds,
        });
        self.0.input.write_all(format!("{line}\n").as_bytes())?;
        let (mut rng, mut used) = (Stream::new(seed), 0);
        loop {
            let count = u64::from_ne_bytes(self.word()?);
            let chosen_seed = u64::from_ne_bytes(self.word()?);
            let x = start
                .iter()
                .map(|_| self.word().map(f64::from_ne_bytes))
                .collect::<Result<Vec<_>>>()?;
            if count == 0 {
                return Ok(x);
            }
            used += count;
            ensure!(used <= budget, "it passed its budget");
            ensure!(shares_seeds || chosen_seed == 0, "it chose a seed");
            let mut chosen = Stream::new(chosen_seed);
            let rng = if chosen_seed == 0 { &mut rng } else { &mut chosen };
            let outputs = (0..count).flat_map(|_| {
                let mut output = [0.0];
                model.evaluate(&x, rng, &mut output).map_or(f64::NAN, |()| output[0]).to_ne_bytes()
            });
            self.0.input.write_all(&outputs.collect::<Vec<u8>>())?;
        }
    }

    fn word(&mut self) -> Result<[u8; 8]> {
        let mut word = [0; 8];
        self.0.output.read_exact(&mut word)?;
        Ok(word)
    }
}
