//! Numbers into byte planes and back.

use crate::Error;
use crate::arch::{Cpu, specialize};

#[derive(Clone, Copy, Debug)]
pub(super) struct Planes {
    /// Bytes in each little-endian number.
    pub(super) width: usize,
    /// Each is first rotated left by this, which can bring its exponent into one byte.
    pub(super) rotation: u32,
}

/// One direction for one type of number. Plain loops over constant widths become vector code.
macro_rules! convert {
    (split, $number:ty, $rotation:expr, $numbers:expr, $planes:expr) => {{
        let numbers = $numbers.as_chunks().0;
        for (byte, plane) in $planes.iter_mut().enumerate() {
            let turn = (<$number>::BITS + 8 * byte as u32 - $rotation) % <$number>::BITS;
            for (part, &number) in plane.iter_mut().zip(numbers) {
                *part = <$number>::from_le_bytes(number).rotate_right(turn) as u8;
            }
        }
    }};
    (join, $number:ty, $rotation:expr, $numbers:expr, $planes:expr) => {{
        const WIDTH: usize = size_of::<$number>();
        let numbers = $numbers.as_chunks_mut::<WIDTH>().0;
        let planes: [&[u8]; WIDTH] = std::array::from_fn(|byte| &$planes[byte][..numbers.len()]);
        for (at, number) in numbers.iter_mut().enumerate() {
            let parts = (0..WIDTH).map(|byte| <$number>::from(planes[byte][at]) << (8 * byte));
            let joined = parts.fold(0, |joined, part| joined | part);
            *number = joined.rotate_right($rotation).to_le_bytes();
        }
    }};
}

impl Planes {
    pub(super) fn new(width: u8, rotation: u8) -> Result<Self, Error> {
        if !matches!(width, 2 | 4 | 8) {
            return Err(Error::corrupt("width of a float", width));
        }
        if rotation >= 8 {
            return Err(Error::corrupt("rotation of a float", rotation));
        }
        let (width, rotation) = (width.into(), rotation.into());
        Ok(Self { width, rotation })
    }

    /// Makes each of `planes` as long as there are numbers, and fills it.
    pub(super) fn split(self, cpu: Cpu, numbers: &[u8], planes: &mut [Vec<u8>; 8]) {
        let planes = &mut planes[..self.width];
        for plane in &mut *planes {
            plane.resize(numbers.len() / self.width, 0);
        }
        specialize!(cpu, || match self.width {
            2 => convert!(split, u16, self.rotation, numbers, planes),
            4 => convert!(split, u32, self.rotation, numbers, planes),
            _ => convert!(split, u64, self.rotation, numbers, planes),
        });
    }

    pub(super) fn join(self, cpu: Cpu, planes: &[Vec<u8>; 8], numbers: &mut [u8]) {
        specialize!(cpu, || match self.width {
            2 => convert!(join, u16, self.rotation, numbers, planes),
            4 => convert!(join, u32, self.rotation, numbers, planes),
            _ => convert!(join, u64, self.rotation, numbers, planes),
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_shape_is_undone() {
        let mut rng = fastrand::Rng::with_seed(3);
        for shape in (0..80).flat_map(|both| Planes::new(both / 8, both % 8)) {
            for count in [0, 1, 7, 33, 1000] {
                let numbers: Vec<u8> = (0..count * shape.width).map(|_| rng.u8(..)).collect();
                let (mut planes, mut back) = (Default::default(), vec![1; numbers.len()]);
                shape.split(Cpu::detect(), &numbers, &mut planes);
                shape.join(Cpu::PORTABLE, &planes, &mut back);
                assert_eq!(back, numbers, "{shape:?}");
            }
        }
    }
}
