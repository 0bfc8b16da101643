//! Random numbers that are the same on every machine and in every release.

/// SplitMix64. General-purpose generators do not promise to keep their sequence.
pub struct Noise(u64);

impl Noise {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    /// An independent generator, so that one part's draws do not shift another's.
    pub fn fork(&mut self) -> Self {
        Self(self.bits())
    }

    fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ (mixed >> 31)
    }

    pub fn uniform(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * ((self.bits() >> 11) as f64 / (1u64 << 53) as f64)
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.uniform(0.0, 1.0) < probability
    }

    /// Nearly Gaussian, as the sum of three uniform numbers: cheap, and never beyond 3 deviations.
    pub fn normal(&mut self, deviation: f64) -> f64 {
        self.uniform(-deviation, deviation)
            + self.uniform(-deviation, deviation)
            + self.uniform(-deviation, deviation)
    }
}
