//! Tells whether two builds give the same counts, which their version numbers cannot.

use super::error::Result;
use super::sweep::operating_point;
use super::{CodeType, Frame, Settings, Task};
use crate::schedule::Plan;

/// From where every decoder fails to where all succeed, so that some lie near its waterfall.
const INPUT_BERS: [f64; 9] = [0.12, 0.08, 0.05, 0.03, 0.02, 0.014, 0.01, 0.005, 0.002];
const FRAMES: u64 = 4;
const CHAIN_BITS: u64 = 200_000;

impl<C: CodeType> Settings<C> {
    /// A digest of the settings and of what this build makes of them: the counts of a few frames
    /// or short chains at nine noise levels, and a frame's samples at each.
    pub fn fingerprint(&self) -> Result<u64> {
        let mut digest = Digest::default();
        digest.add_json(self);
        let mut settings = self.widen();
        settings.chain_bits = self.chain_bits.map(|_| CHAIN_BITS);
        let is_product = self.chain_bits.is_none();
        let mut trials = settings.trials(&Plan {
            threads: Some(1),
            pin: false,
            ..Plan::default()
        })?;
        // Rounded, since the last digits may differ between mathematics libraries.
        let level =
            |ber| operating_point((self.ebn0_at_channel_ber(ber) * 10.0).round() / 10.0).ok();
        for ebn0_db in INPUT_BERS.into_iter().filter_map(level) {
            let task = Task {
                settings: settings.clone(),
                ebn0_db,
                frames: 0..if is_product { FRAMES } else { 1 },
            };
            digest.add_json(&task.run_on(&mut trials)?.pieces);
            if is_product {
                digest.add(bytemuck::cast_slice(
                    &Frame::simulate(self, ebn0_db, 0)?.samples,
                ));
            }
        }
        Ok(digest.0)
    }
}

/// 64-bit FNV-1a. The standard library's hashers may change between releases.
struct Digest(u64);

impl Default for Digest {
    fn default() -> Self {
        Self(0xcbf2_9ce4_8422_2325)
    }
}

impl Digest {
    fn add(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.0 = (self.0 ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        }
    }

    fn add_json(&mut self, value: &impl serde::Serialize) {
        self.add(&serde_json::to_vec(value).expect("it is plain data"));
    }
}
