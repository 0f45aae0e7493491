//! Eight bytes of text at a time, in an ordinary 64-bit word.

pub const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);
const HIGH_BITS: u64 = u64::from_le_bytes([0x80; 8]);

/// The eight bytes at `start`, the first one lowest; 0 if there are fewer.
#[inline]
pub fn word_at(bytes: &[u8], start: usize) -> u64 {
    bytes
        .get(start..start.wrapping_add(8))
        .and_then(<[u8]>::first_chunk)
        .map_or(0, |chunk| u64::from_le_bytes(*chunk))
}

/// The top bit of the first byte that is no decimal digit, and perhaps of later ones.
#[inline]
fn non_digits(word: u64) -> u64 {
    // A carry out of a byte that is no digit can only spoil the bytes after it.
    let values = word ^ ZEROS;
    (values | values.wrapping_add(u64::from_le_bytes([0x76; 8]))) & HIGH_BITS
}

/// How many of the bytes, from the first on, are decimal digits.
#[inline]
fn leading_digits(word: u64) -> usize {
    non_digits(word).trailing_zeros() as usize / 8
}

/// The value of the first `count` bytes, which must be 1 to 8 digits.
#[inline]
pub fn digits_value(word: u64, count: usize) -> u64 {
    let digits = (word ^ ZEROS) << (64 - 8 * count);
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}

/// The value and length of the 1 to 16 digits that `bytes` starts with. More digits may follow.
#[inline]
pub fn leading_number(bytes: &[u8; 16]) -> Option<(u64, usize)> {
    const TENS: [u64; 9] = [
        1,
        10,
        100,
        1_000,
        10_000,
        100_000,
        1_000_000,
        10_000_000,
        100_000_000,
    ];
    let first = word_at(bytes, 0);
    let second = word_at(bytes, 8);
    match (leading_digits(first), leading_digits(second)) {
        (0, _) => None,
        (8, more @ 1..) => Some((
            digits_value(first, 8) * TENS[more] + digits_value(second, more),
            8 + more,
        )),
        (count, _) => Some((digits_value(first, count), count)),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::capture::tests::seeded(2048))]

        #[test]
        fn reads_digits_as_the_standard_library_does(digits in "[0-9]{0,16}", rest: [u8; 16]) {
            let bytes = [digits.as_bytes(), &rest].concat();
            let count = bytes.iter().take(16).take_while(|byte| byte.is_ascii_digit()).count();
            let expected = std::str::from_utf8(&bytes[..count]).unwrap().parse().ok().map(|value| (value, count));
            prop_assert_eq!(leading_number(bytes.first_chunk().unwrap()), expected);
        }
    }
}
