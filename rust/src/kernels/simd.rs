//! Run-time choice of instructions, and a vector type that reads like a number.

use std::ops::{Add, Div, Mul, Sub};

use pulp::Simd;

/// A set of instructions that this CPU is known to have.
#[derive(Debug, Clone, Copy)]
pub enum VectorPath {
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "aarch64")]
    Neon(pulp::aarch64::Neon),
    Portable,
    /// AVX-512's eight lanes in plain code, so that any CPU tests the kernels at that width.
    #[cfg(debug_assertions)]
    Emulated512,
}

impl VectorPath {
    /// The paths that this CPU can take, fastest first.
    pub fn available() -> Vec<Self> {
        let paths = [
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V4::try_new().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map(Self::Avx2),
            #[cfg(target_arch = "aarch64")]
            pulp::aarch64::Neon::try_new().map(Self::Neon),
            Some(Self::Portable),
            #[cfg(debug_assertions)]
            Some(Self::Emulated512),
        ];
        paths.into_iter().flatten().collect()
    }

    pub fn best() -> Self {
        Self::available()[0]
    }

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
            Self::Portable => "portable",
            #[cfg(debug_assertions)]
            Self::Emulated512 => "emulated512",
        }
    }
}

/// Compile `$body` once per path, with `$simd` bound to that path's instructions.
///
/// All that it calls must be `#[inline(always)]`, closures too, or it loses those instructions.
macro_rules! vectorized {
    ($path:expr, |$simd:ident| $body:expr) => {{
        use $crate::kernels::simd::VectorPath;
        #[cfg(target_arch = "x86_64")]
        use $crate::kernels::simd::once;
        match $path {
            #[cfg(target_arch = "x86_64")]
            VectorPath::Avx512($simd) => $simd.vectorize(once(
                #[inline(always)]
                move || $body,
            )),
            #[cfg(target_arch = "x86_64")]
            VectorPath::Avx2($simd) => $simd.vectorize(once(
                #[inline(always)]
                move || $body,
            )),
            #[cfg(target_arch = "aarch64")]
            VectorPath::Neon($simd) => $crate::kernels::simd::on_neon(
                #[inline(always)]
                move || $body,
            ),
            VectorPath::Portable => {
                let $simd = pulp::Scalar;
                $body
            }
            #[cfg(debug_assertions)]
            VectorPath::Emulated512 => {
                let $simd = pulp::Scalar512b;
                $body
            }
        }
    }};
}
pub(crate) use vectorized;

/// Pins a closure to `FnOnce`. Any other kind is called through a shim that may not be inlined.
#[inline(always)]
pub fn once<T, F: FnOnce() -> T>(closure: F) -> F {
    closure
}

/// All of aarch64 has NEON, so a kernel needs no function of its own there. It gets one, as on
/// x86, so that `make test-arm` can tell its code from the portable path's.
#[cfg(target_arch = "aarch64")]
#[inline(never)]
pub fn on_neon<T>(kernel: impl FnOnce() -> T) -> T {
    kernel()
}

/// As many `f64` as one register holds. Each lane rounds exactly as an `f64` does.
#[derive(Clone, Copy)]
pub struct Lanes<S: Simd>(S, S::f64s);

/// One truth value per lane.
#[derive(Clone, Copy)]
pub struct Mask<S: Simd>(S, S::m64s);

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self(simd, simd.splat_f64s(value))
    }

    /// The lanes that begin at `values[at]`.
    #[inline(always)]
    pub fn load(simd: S, values: &[f64], at: usize) -> Self {
        Self(
            simd,
            bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[at..at + S::F64_LANES])),
        )
    }

    #[inline(always)]
    pub fn store(self, values: &mut [f64], at: usize) {
        values[at..at + S::F64_LANES].copy_from_slice(self.as_slice());
    }

    #[inline(always)]
    pub fn as_slice(&self) -> &[f64] {
        bytemuck::cast_slice(std::slice::from_ref(&self.1))
    }

    /// In no fixed order, so only for estimates.
    #[inline(always)]
    pub fn sum(self) -> f64 {
        self.0.reduce_sum_f64s(self.1)
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self(self.0, self.0.sqrt_f64s(self.1))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self(self.0, self.0.abs_f64s(self.1))
    }

    /// Each instruction set has its own idea of the least or greatest of NaN and a number.
    #[inline(always)]
    fn has_nan(self) -> bool {
        self.as_slice().iter().any(|value| value.is_nan())
    }

    #[inline(always)]
    pub fn at_least_zero(self) -> Self {
        debug_assert!(!self.has_nan());
        Self(self.0, self.0.max_f64s(self.1, self.0.splat_f64s(0.0)))
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        debug_assert!(!self.has_nan() && !other.has_nan());
        Self(self.0, self.0.min_f64s(self.1, other.1))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        debug_assert!(!self.has_nan() && !other.has_nan());
        Self(self.0, self.0.max_f64s(self.1, other.1))
    }

    /// To the nearest whole number, ties to even, for values from 0 to 2^52.
    #[inline(always)]
    pub fn round(self) -> Self {
        const SHIFT: f64 = (1u64 << 52) as f64;
        (self + SHIFT) - SHIFT
    }

    #[inline(always)]
    pub fn below(self, other: Self) -> Mask<S> {
        Mask(self.0, self.0.less_than_f64s(self.1, other.1))
    }

    #[inline(always)]
    pub fn equals(self, other: Self) -> Mask<S> {
        Mask(self.0, self.0.equal_f64s(self.1, other.1))
    }
}

impl<S: Simd> Mask<S> {
    #[inline(always)]
    pub fn any(self) -> bool {
        self.0.first_true_m64s(self.1) < S::F64_LANES
    }

    #[inline(always)]
    pub fn all(self) -> bool {
        self.0.first_true_m64s(self.0.not_m64s(self.1)) >= S::F64_LANES
    }

    #[inline(always)]
    pub fn select(self, yes: Lanes<S>, no: Lanes<S>) -> Lanes<S> {
        Lanes(self.0, self.0.select_f64s(self.1, yes.1, no.1))
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd> $name for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, self.0.$instruction(self.1, other.1))
            }
        }

        impl<S: Simd> $name<f64> for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::splat(self.0, other))
            }
        }
    };
}
operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);

/// One number as a vector of one lane, so that a formula serves both.
#[inline(always)]
pub fn scalar(value: f64) -> Lanes<pulp::Scalar> {
    Lanes(pulp::Scalar, value)
}

impl Lanes<pulp::Scalar> {
    #[inline(always)]
    pub fn get(self) -> f64 {
        self.1
    }
}
