//! Products of 8-bit rows and 7-bit centres. They are exact, so every path gives the same.
//!
//! A row's bytes are its codes plus 128. With 7 bits a centre, two products sum to less than
//! 2^15, which `maddubs` needs if it is not to saturate.

// Sums stay in registers only if their loops are unrolled early, which iterators do not ensure.
#![allow(clippy::needless_range_loop)]

use bytemuck::{Pod, Zeroable, cast, pod_read_unaligned};

use super::simd::VectorPath;

/// Centres to a vector of 32-bit sums.
pub const LANES: usize = 16;
/// Columns that one instruction multiplies and adds up.
pub const QUAD: usize = 4;
/// Groups of [`LANES`] centres in a panel.
pub const GROUPS: usize = 4;
/// Rows that meet a panel at once.
pub const ROWS: usize = 6;
/// What is added to a row's code to make it a byte.
pub const BIAS: i32 = 128;

/// Four columns of 16 centres, centre by centre.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Quads([[i8; QUAD]; LANES]);

/// One row's products with the centres of a panel.
pub type Products = [[i32; LANES]; GROUPS];
type Rows<'a> = [&'a [[u8; QUAD]]; ROWS];

/// 64 centres, laid out for the product.
pub struct Panel {
    quads: Vec<[Quads; GROUPS]>,
    /// What the sums start from, to take the rows' bias out again.
    offsets: Products,
}

impl Panel {
    /// From up to 64 centres of `width` codes each; `width` is a multiple of [`QUAD`].
    pub fn new(centres: &[i8], width: usize) -> Self {
        let mut quads = vec![[Quads::zeroed(); GROUPS]; width / QUAD];
        let mut offsets = Products::default();
        for (s, centre) in centres.chunks_exact(width).enumerate() {
            let (group, lane) = (s / LANES, s % LANES);
            offsets[group][lane] = -BIAS * centre.iter().map(|&code| i32::from(code)).sum::<i32>();
            for (line, quad) in quads.iter_mut().zip(centre.as_chunks().0) {
                line[group].0[lane] = *quad;
            }
        }
        Self { quads, offsets }
    }

    /// The products of the codes of `rows` with every centre.
    #[inline(always)]
    pub fn multiply(&self, path: VectorPath, rows: [&[u8]; ROWS], out: &mut [Products; ROWS]) {
        let rows = in_quads(rows);
        match path {
            #[cfg(target_arch = "x86_64")]
            VectorPath::Avx512(simd) => match x86::vnni() {
                Some(level) => x86::with_vnni(level, self, rows, out),
                None => x86::with_avx512(simd, self, rows, out),
            },
            #[cfg(target_arch = "x86_64")]
            VectorPath::Avx2(simd) => x86::with_avx2(simd, self, rows, out),
            #[cfg(target_arch = "aarch64")]
            VectorPath::Neon(simd) => arm::with_neon(simd, self, rows, out),
            _ => portable(self, rows, out),
        }
    }

    /// The same as AVX-512 without VNNI computes it, so that a CPU with VNNI can test that.
    #[cfg(target_arch = "x86_64")]
    pub fn multiply_without_vnni(
        &self,
        simd: pulp::x86::V4,
        rows: [&[u8]; ROWS],
        out: &mut [Products; ROWS],
    ) {
        x86::with_avx512(simd, self, in_quads(rows), out);
    }
}

#[inline(always)]
fn in_quads([a, b, c, d, e, f]: [&[u8]; ROWS]) -> Rows<'_> {
    [
        a.as_chunks().0,
        b.as_chunks().0,
        c.as_chunks().0,
        d.as_chunks().0,
        e.as_chunks().0,
        f.as_chunks().0,
    ]
}

fn portable(panel: &Panel, rows: Rows, out: &mut [Products; ROWS]) {
    for (row, products) in rows.into_iter().zip(out) {
        for (group, products) in products.iter_mut().enumerate() {
            // A sum for each column of a quad keeps the loop free of shuffles.
            let mut sums = [0i32; LANES * QUAD];
            for (line, &quad) in panel.quads.iter().zip(row) {
                let bytes: [u8; LANES * QUAD] = cast([quad; LANES]);
                for ((sum, byte), &code) in
                    sums.iter_mut().zip(bytes).zip(line[group].0.as_flattened())
                {
                    *sum += i32::from(i16::from(byte) * i16::from(code));
                }
            }
            for (lane, quad) in sums.as_chunks::<QUAD>().0.iter().enumerate() {
                products[lane] = panel.offsets[group][lane] + quad.iter().sum::<i32>();
            }
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::{__m256i, __m512i, _mm512_dpbusd_epi32, _mm512_set1_epi32};
    use std::sync::LazyLock;

    use pulp::x86::{V3, V4};

    use super::{GROUPS, Panel, Products, ROWS, Rows, cast, pod_read_unaligned};
    use crate::kernels::simd::once;

    pub fn vnni() -> Option<fearless_simd::Avx512> {
        static LEVEL: LazyLock<Option<fearless_simd::Avx512>> =
            LazyLock::new(|| fearless_simd::Level::new().as_avx512());
        *LEVEL
    }

    // pulp does not wrap this instruction.
    fearless_simd::kernel!(
        pub fn with_vnni(_level: Avx512, panel: &Panel, rows: Rows, out: &mut [Products; ROWS]) {
            let mut sums: [[__m512i; GROUPS]; ROWS] = [cast(panel.offsets); ROWS];
            for (p, line) in panel.quads.iter().enumerate() {
                let centres: [__m512i; GROUPS] = cast(*line);
                for i in 0..sums.len() {
                    let bytes = _mm512_set1_epi32(i32::from_ne_bytes(rows[i][p]));
                    for j in 0..centres.len() {
                        let (sum, codes) = (&mut sums[i][j], centres[j]);
                        *sum = _mm512_dpbusd_epi32(*sum, bytes, codes);
                    }
                }
            }
            *out = cast(sums);
        }
    );

    pub fn with_avx512(simd: V4, panel: &Panel, rows: Rows, out: &mut [Products; ROWS]) {
        simd.vectorize(once(
            #[inline(always)]
            || {
                let (words, ones) = (simd.avx512bw, simd.avx512f._mm512_set1_epi16(1));
                let mut sums: [[__m512i; GROUPS]; ROWS] = [cast(panel.offsets); ROWS];
                for (p, line) in panel.quads.iter().enumerate() {
                    let centres: [__m512i; GROUPS] = cast(*line);
                    for i in 0..sums.len() {
                        let bytes = simd.avx512f._mm512_set1_epi32(i32::from_ne_bytes(rows[i][p]));
                        for j in 0..centres.len() {
                            let (sum, codes) = (&mut sums[i][j], centres[j]);
                            let pairs = words._mm512_maddubs_epi16(bytes, codes);
                            let quads = words._mm512_madd_epi16(pairs, ones);
                            *sum = simd.avx512f._mm512_add_epi32(*sum, quads);
                        }
                    }
                }
                *out = cast(sums);
            },
        ));
    }

    /// Sixteen registers hold the sums of three rows and 16 centres, with room to work.
    pub fn with_avx2(simd: V3, panel: &Panel, rows: Rows, out: &mut [Products; ROWS]) {
        simd.vectorize(once(
            #[inline(always)]
            || {
                let (avx2, ones) = (simd.avx2, simd.avx._mm256_set1_epi16(1));
                for (rows, out) in rows.as_chunks::<3>().0.iter().zip(out.as_chunks_mut::<3>().0) {
                    for group in 0..GROUPS {
                        let mut sums: [[__m256i; 2]; 3] = [cast(panel.offsets[group]); 3];
                        for (p, line) in panel.quads.iter().enumerate() {
                            let centres: [__m256i; 2] = cast(line[group]);
                            for i in 0..sums.len() {
                                let bytes =
                                    simd.avx._mm256_set1_epi32(pod_read_unaligned(&rows[i][p]));
                                for j in 0..centres.len() {
                                    let (sum, codes) = (&mut sums[i][j], centres[j]);
                                    let pairs = avx2._mm256_maddubs_epi16(bytes, codes);
                                    let quads = avx2._mm256_madd_epi16(pairs, ones);
                                    *sum = avx2._mm256_add_epi32(*sum, quads);
                                }
                            }
                        }
                        for i in 0..3 {
                            out[i][group] = cast(sums[i]);
                        }
                    }
                }
            },
        ));
    }
}

#[cfg(target_arch = "aarch64")]
mod arm {
    use std::arch::aarch64::{int8x8_t, int32x4_t};

    use pulp::aarch64::Neon;

    use super::{GROUPS, Panel, Products, ROWS, Rows, cast, pod_read_unaligned};
    use crate::kernels::simd::on_neon;

    /// Two rows meet 16 centres. Products of signed codes need no offsets, and two lines of them
    /// are summed in 16 bits before they are widened.
    pub fn with_neon(simd: Neon, panel: &Panel, rows: Rows, out: &mut [Products; ROWS]) {
        let neon = simd.neon;
        let signed = |quad: &[u8; 4]| -> int8x8_t {
            pulp::cast([pod_read_unaligned::<u32>(quad) ^ 0x8080_8080; 2])
        };
        on_neon(
            #[inline(always)]
            || {
                let n = panel.quads.len();
                for (rows, out) in rows.as_chunks::<2>().0.iter().zip(out.as_chunks_mut::<2>().0) {
                    for group in 0..GROUPS {
                        let mut sums: [[int32x4_t; 8]; 2] = [[neon.vdupq_n_s32(0); 8]; 2];
                        for p in (0..n).step_by(2) {
                            let next = (p + 1).min(n - 1);
                            let first: [int8x8_t; 8] = pulp::cast(panel.quads[p][group].0);
                            let second: [int8x8_t; 8] = pulp::cast(panel.quads[next][group].0);
                            for i in 0..sums.len() {
                                let a = signed(&rows[i][p]);
                                let b = signed(if next > p { &rows[i][next] } else { &[0x80; 4] });
                                for j in 0..8 {
                                    let sum = &mut sums[i][j];
                                    let pairs =
                                        neon.vmlal_s8(neon.vmull_s8(a, first[j]), b, second[j]);
                                    *sum = neon.vpadalq_s16(*sum, pairs);
                                }
                            }
                        }
                        for (products, sums) in out.iter_mut().zip(sums) {
                            let halves: [[i32; 2]; 16] = pulp::cast(sums);
                            products[group] = cast(halves.map(|[low, high]| low + high));
                        }
                    }
                }
            },
        );
    }
}
