//! The settings that are one of a few names.

use crate::named::named_enum;

named_enum! {
    /// How a frame is decoded.
    #[derive(Default)]
    pub enum Algorithm: "decoder" {
        /// The dynamic reliability score decoder of Miao, Rapp and Schmalen.
        #[default]
        Drsd = "drsd",
        /// Iterative bounded-distance decoding of the hard decisions.
        Ibdd = "ibdd",
        /// Iterative error-and-erasure decoding.
        Eaed = "eaed",
        /// `eaed` with a genie that drops every miscorrection. Only a simulation can run it.
        Ideal = "ideal",
        /// DRSD with a list of erasure fills for each line.
        DrsdList = "drsd-list",
        /// iBDD with scaled reliability, of Sheikh et al.
        IbddSr = "ibdd-sr",
        /// Soft-aided bit marking, of Lei et al.
        Sabm = "sabm",
        /// SABM with scaled reliabilities, of Liga et al.
        SabmSr = "sabm-sr",
        /// Turbo product decoding, of Chase and Pyndiah.
        Tpd = "tpd",
        /// Anchor decoding of the hard decisions, of Häger and Pfister.
        Anchor = "anchor",
    }
}

impl Algorithm {
    /// Whether it looks at more than the samples' signs.
    pub fn is_soft(self) -> bool {
        !matches!(self, Self::Ibdd | Self::Anchor)
    }

    /// Whether it has an erasure threshold.
    pub fn has_erasures(self) -> bool {
        self.has_scores() || matches!(self, Self::Eaed | Self::Ideal)
    }

    /// Whether it fills erasures at random, and so depends on the seed and the frame's index.
    pub fn has_random_fills(self) -> bool {
        matches!(self, Self::Eaed | Self::Ideal | Self::Drsd)
    }

    /// Whether its parameters are LLRs, so that it must estimate the noise.
    pub(crate) fn reads_llrs(self) -> bool {
        matches!(self, Self::IbddSr | Self::Sabm | Self::SabmSr | Self::Tpd)
    }

    /// Whether it has an anchor threshold.
    pub fn has_scores(self) -> bool {
        matches!(self, Self::Drsd | Self::DrsdList)
    }
}

named_enum! {
    /// Which samples the group boundaries and the amplitude are taken from.
    #[derive(Default)]
    pub enum Ranking: "ranking" {
        /// About a thousand at a fixed stride. Reliabilities that repeat with a period can fool it.
        Sampled = "sampled",
        /// All of the frame.
        Exact = "exact",
        /// About a thousand, which cover every phase of every period up to 16.
        #[default]
        Striped = "striped",
    }
}

impl Ranking {
    /// Whether infinite samples, which stand for known bits, are left out.
    pub(crate) fn skips_known_bits(self) -> bool {
        self != Self::Sampled
    }
}

named_enum! {
    /// What keeps `drsd-list` from accepting a miscorrection.
    pub enum ListRule: "list rule" {
        /// DRSD's scores: a result must flip no anchor.
        Anchors = "anchors",
        /// A limit on the result's cost, which rises as decoding goes on. It needs no scores.
        Costs = "costs",
    }
}

named_enum! {
    /// A named starting point for a [`Config`](crate::Config).
    pub enum Preset: "preset" {
        /// `drsd-list` with most of the gain of `tpd`, at three times its speed.
        NearTpd = "near-tpd",
    }
}
