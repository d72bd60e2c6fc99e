//! The tail of the standard normal distribution.

/// Q(x): the probability that a standard normal variable exceeds `x`.
pub(crate) fn q(x: f64) -> f64 {
    0.5 * libm::erfc(x / std::f64::consts::SQRT_2)
}

/// The x ≥ 0 at which Q(x) is `probability`.
pub(crate) fn q_inverse(probability: f64) -> f64 {
    let (mut low, mut high) = (0.0, 40.0);
    for _ in 0..64 {
        let middle = (low + high) / 2.0;
        if q(middle) > probability {
            low = middle
        } else {
            high = middle
        }
    }
    low
}

/// The Eb/N0 in dB at which uncoded BPSK has the bit error rate `ber`.
pub(crate) fn uncoded_ebn0_db(ber: f64) -> f64 {
    10.0 * (q_inverse(ber).powi(2) / 2.0).log10()
}
