//! One field of many records, with one test of the bounds for all.

/// Where some records start in a slice.
#[derive(Clone, Copy)]
pub struct Records<'a> {
    data: &'a [u8],
    starts: &'a [usize],
    /// How many bytes follow each start at least.
    room: usize,
}

impl<'a> Records<'a> {
    /// The records at `starts`, of which none may be greater than the last.
    #[inline]
    pub fn new(data: &'a [u8], starts: &'a [usize]) -> Self {
        let last = starts.last().copied().unwrap_or(0);
        // The top bit tells of a greater one without a branch, which lets this take vectors.
        let signs = starts.iter().fold(0, |signs, &start| signs | start | last.wrapping_sub(start));
        let room = if signs.cast_signed() < 0 { 0 } else { data.len().saturating_sub(last) };
        Self { data, starts, room }
    }

    /// The `N` bytes at `offset` in each.
    ///
    /// # Panics
    /// If one would end after the slice.
    #[inline(always)]
    pub fn arrays<const N: usize>(
        self,
        offset: usize,
    ) -> impl ExactSizeIterator<Item = &'a [u8; N]> + Clone {
        assert!(N > 0 && offset.saturating_add(N) <= self.room, "the records are long enough");
        let first = self.data[offset..].as_ptr();
        #[expect(unsafe_code, reason = "a test for each value would slow every decoder")]
        // SAFETY: `room` is not 0, so `start + room <= data.len()` for each start. The bytes are
        // thus within `data`, and need no alignment.
        self.starts.iter().map(move |&start| unsafe { &*first.add(start).cast::<[u8; N]>() })
    }

    /// The `length` bytes at `offset` in each.
    #[inline]
    pub fn slices(self, offset: usize, length: usize) -> impl Iterator<Item = &'a [u8]> {
        self.starts.iter().map(move |&start| &self.data[start + offset..][..length])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_field_may_end_with_the_slice() {
        let fields: Vec<_> = Records::new(b"abcdefg", &[0, 4]).arrays::<2>(1).collect();
        assert_eq!(fields, [b"bc", b"fg"]);
    }

    #[test]
    fn no_field_lies_beyond_it() {
        for (starts, offset) in
            [([0, 4], 2), ([0, 9], 0), ([6, 0], 0), ([usize::MAX, 0], 0), ([0, 1], usize::MAX)]
        {
            let read = || Records::new(b"abcdefg", &starts).arrays::<2>(offset).count();
            assert!(std::panic::catch_unwind(read).is_err());
        }
    }
}
