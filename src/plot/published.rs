//! The data of Figs. 2 and 3 of S. Miao, L. Rapp and L. Schmalen, "Improved Soft-aided
//! Error-and-erasure Decoding of Product Codes with Dynamic Reliability Scores", OFC 2022.
//!
//! They took the `sabm-sr` and `tpd` points from G. Liga et al., arXiv 1906.09792.

use super::chart::{Point, Series, Stroke};

/// A curve of Fig. 3.
pub struct Curve {
    /// The component's (n, k).
    pub code: (usize, usize),
    pub decoder: &'static str,
    /// Not given for `tpd`.
    pub iterations: Option<u32>,
    /// The authors' estimate at BER 1e-15.
    pub net_coding_gain_db: Option<f64>,
    /// Eb/N0 in dB, and BER.
    pub points: &'static [(f64, f64)],
}

impl Curve {
    /// Dashed and hollow, to stand beside the measured series of the same `style`.
    pub fn series(&self, style: usize) -> Series {
        let (n, k) = self.code;
        let mut name = format!("{} ({n},{k})", self.decoder);
        name.extend(self.iterations.map(|count| format!(", {count} it.")));
        let points = self.points.iter().map(|&(x, ber)| Point::new(x, ber));
        Series {
            hollow: true,
            line: Stroke::Dashed,
            ..Series::new(name + ", published", style, points.collect())
        }
    }
}

/// A code of Fig. 2. Gains are over `ibdd`, at BER 1e-4.
pub struct Gain {
    /// The component's (n, k).
    pub code: (usize, usize),
    pub erasure_threshold: f64,
    pub anchor_threshold: u8,
    pub drsd_db: f64,
    pub ideal_db: f64,
}

/// The left half of Fig. 3, at rate 0.78, and the right, at rate 0.87.
#[rustfmt::skip]
pub static HALVES: [[Curve; 6]; 2] = [[
    Curve { code: (127, 112), decoder: "drsd", iterations: Some(10), net_coding_gain_db: Some(10.88), points: &[
        (3.03649, 3.5158e-2), (3.11983, 2.9138e-2), (3.20316, 2.1364e-2), (3.28649, 1.3596e-2),
        (3.36983, 6.9004e-3), (3.45316, 2.4927e-3), (3.53649, 4.5464e-4), (3.61983, 5.1285e-5),
        (3.70316, 3.6700e-6), (3.78649, 2.1693e-7), (3.86983, 2.1347e-8),
    ] },
    Curve { code: (127, 112), decoder: "drsd", iterations: Some(20), net_coding_gain_db: Some(11.03), points: &[
        (3.03649, 2.9603e-2), (3.11983, 2.2856e-2), (3.20316, 1.4103e-2), (3.28649, 5.0305e-3),
        (3.36983, 1.5015e-3), (3.45316, 1.6531e-4), (3.53649, 2.1766e-5), (3.61983, 1.0217e-6),
        (3.70316, 6.8361e-8),
    ] },
    Curve { code: (127, 112), decoder: "ideal", iterations: Some(10), net_coding_gain_db: None, points: &[
        (3.08565, 1.5612e-2), (3.16898, 8.3111e-3), (3.22741, 4.0843e-3), (3.31074, 1.1643e-3),
        (3.39408, 1.5051e-4), (3.47741, 1.0745e-5), (3.56074, 3.5497e-7), (3.64408, 8.9587e-9),
    ] },
    Curve { code: (127, 112), decoder: "ibdd", iterations: Some(10), net_coding_gain_db: None, points: &[
        (3.44693, 3.2214e-2), (3.6136, 2.6266e-2), (3.78027, 2.2059e-2), (3.94693, 1.5239e-2),
        (4.1136, 8.1088e-3), (4.28027, 1.6166e-3), (4.44693, 1.3792e-4), (4.6136, 3.8067e-6),
        (4.78027, 1.0492e-7), (4.93785, 2.0188e-8),
    ] },
    Curve { code: (128, 113), decoder: "sabm-sr", iterations: Some(10), net_coding_gain_db: None, points: &[
        (3.08263, 4.3584e-2), (3.18263, 3.8954e-2), (3.28263, 3.3072e-2), (3.38263, 2.2419e-2),
        (3.48263, 1.3936e-2), (3.58263, 4.7878e-3), (3.68263, 1.2106e-3), (3.78263, 8.3761e-5),
        (3.88263, 5.2024e-6), (3.98263, 1.8671e-7), (4.09826, 4.8671e-9),
    ] },
    Curve { code: (128, 113), decoder: "tpd", iterations: None, net_coding_gain_db: None, points: &[
        (2.9, 2.0266e-2), (3.0, 5.0909e-3), (3.1, 4.6608e-4), (3.2, 1.2905e-5),
        (3.3, 4.7145e-7), (3.4, 3.9157e-9),
    ] },
], [
    Curve { code: (255, 238), decoder: "drsd", iterations: Some(10), net_coding_gain_db: Some(10.51), points: &[
        (3.89162, 1.7563e-2), (3.97079, 1.3529e-2), (4.04995, 8.4704e-3), (4.12912, 3.1150e-3),
        (4.20829, 3.6694e-4), (4.28745, 8.5060e-6), (4.36662, 3.0055e-8),
    ] },
    Curve { code: (255, 238), decoder: "drsd", iterations: Some(20), net_coding_gain_db: Some(10.59), points: &[
        (3.89162, 1.5025e-2), (3.97079, 8.9769e-3), (4.04995, 2.4998e-3), (4.12912, 2.2449e-4),
        (4.20829, 3.3087e-6), (4.28745, 9.8366e-9),
    ] },
    Curve { code: (255, 238), decoder: "ideal", iterations: Some(10), net_coding_gain_db: None, points: &[
        (3.74986, 1.6249e-2), (3.82903, 1.3648e-2), (3.89162, 1.0985e-2), (3.97079, 6.6356e-3),
        (4.04995, 2.0123e-3), (4.12912, 2.4263e-4), (4.20829, 3.7249e-6), (4.28745, 1.7173e-8),
    ] },
    Curve { code: (255, 238), decoder: "ibdd", iterations: Some(10), net_coding_gain_db: None, points: &[
        (4.18365, 1.6852e-2), (4.34198, 1.4036e-2), (4.50032, 1.0788e-2), (4.65865, 7.0879e-3),
        (4.73782, 4.2375e-3), (4.81698, 2.0089e-3), (4.89615, 3.9612e-4), (5.01873, 7.7436e-6),
        (5.09789, 2.1456e-7), (5.17706, 7.4385e-9),
    ] },
    Curve { code: (256, 239), decoder: "sabm-sr", iterations: Some(10), net_coding_gain_db: None, points: &[
        (3.39684, 3.5156e-2), (3.49684, 3.2830e-2), (3.59684, 3.1276e-2), (3.69684, 2.8989e-2),
        (3.79684, 2.6336e-2), (3.89684, 2.3765e-2), (3.99684, 1.9474e-2), (4.09684, 1.5325e-2),
        (4.19684, 8.4214e-3), (4.29684, 1.5739e-3), (4.39684, 5.0647e-5), (4.49684, 1.7827e-7),
        (4.59684, 6.7827e-10),
    ] },
    Curve { code: (256, 239), decoder: "tpd", iterations: None, net_coding_gain_db: None, points: &[
        (3.2, 5.4438e-2), (3.3, 4.6984e-2), (3.4, 4.2677e-2), (3.5, 3.5220e-2),
        (3.6, 3.0125e-2), (3.7, 2.1397e-2), (3.8, 8.2949e-3), (3.9, 2.5989e-4),
        (3.925, 7.4173e-5), (3.955, 1.3443e-5), (3.9745, 2.4169e-6), (4.0, 1.6083e-7),
        (4.02, 1.0000e-8),
    ] },
]];

const fn gain(code: (usize, usize), t: f64, ta: u8, drsd_db: f64, ideal_db: f64) -> Gain {
    Gain {
        code,
        erasure_threshold: t,
        anchor_threshold: ta,
        drsd_db,
        ideal_db,
    }
}

pub static GAINS: [Gain; 18] = [
    gain((127, 113), 0.12, 9, 1.201, 1.418),
    gain((127, 112), 0.13, 9, 0.967, 1.157),
    gain((127, 106), 0.12, 10, 0.955, 1.086),
    gain((127, 105), 0.13, 10, 0.828, 0.918),
    gain((127, 99), 0.15, 14, 0.745, 0.781),
    gain((127, 98), 0.15, 14, 0.740, 0.750),
    gain((255, 239), 0.09, 9, 0.986, 1.104),
    gain((255, 238), 0.1, 9, 0.793, 0.881),
    gain((255, 231), 0.09, 10, 0.774, 0.815),
    gain((255, 230), 0.1, 10, 0.649, 0.671),
    gain((255, 223), 0.1, 12, 0.559, 0.562),
    gain((255, 222), 0.1, 12, 0.535, 0.525),
    gain((511, 493), 0.07, 9, 0.815, 0.889),
    gain((511, 492), 0.09, 9, 0.654, 0.703),
    gain((511, 484), 0.07, 10, 0.615, 0.635),
    gain((511, 483), 0.08, 10, 0.518, 0.518),
    gain((511, 475), 0.08, 12, 0.435, 0.430),
    gain((511, 474), 0.08, 12, 0.415, 0.396),
];
