//! Many things of the same numbers, laid out so that a loop over them takes vectors.

use glam::{DQuat, DVec3};

/// How many are worked on side by side.
pub(super) const LANES: usize = 32;

/// For each of `N` numbers, its value in every lane. A loop may look one lane beyond the last.
#[repr(align(64))]
pub(super) struct Lanes<const N: usize>([[f64; LANES + 8]; N]);

impl<const N: usize> Lanes<N> {
    pub(super) fn new() -> Box<Self> {
        Box::new(Self([[0.0; _]; N]))
    }

    #[inline(always)]
    pub(super) fn number(&self, at: usize, lane: usize) -> f64 {
        self.0[at][lane]
    }

    /// Three numbers from `at` on.
    #[inline(always)]
    pub(super) fn vector(&self, at: usize, lane: usize) -> DVec3 {
        DVec3::new(self.0[at][lane], self.0[at + 1][lane], self.0[at + 2][lane])
    }

    /// Four numbers from `at` on.
    #[inline(always)]
    pub(super) fn quaternion(&self, at: usize, lane: usize) -> DQuat {
        DQuat::from_vec4(self.vector(at, lane).extend(self.0[at + 3][lane]))
    }

    /// Sets the numbers from `at` on.
    #[inline(always)]
    pub(super) fn set<const COUNT: usize>(
        &mut self,
        at: usize,
        lane: usize,
        numbers: [f64; COUNT],
    ) {
        for (all, number) in self.0[at..at + COUNT].iter_mut().zip(&numbers) {
            all[lane] = *number;
        }
    }
}
