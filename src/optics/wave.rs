//! The constants of the partial waves, for one sphere (`V = f64`) or for a pack of them (`V =
//! Pack`).

use num_complex::{Complex, Complex64};

use super::lanes::{MAX_LANES, Pack};

/// One partial wave. It adds Re[weight · q] to Qext, for the quotient q = (G − e·zero) / (G −
/// e·pole). G = β ψₙ′(β)/ψₙ(β) holds the particle, and e is m² for an electric wave and 1 for a
/// magnetic one.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Mode<V = f64> {
    pub weight: Complex<V>,
    pub zero: Complex<V>,
    pub pole: Complex<V>,
    /// weight · (pole − zero), which the derivatives need.
    pub gain: Complex<V>,
}

impl Mode {
    pub fn new(weight: Complex64, zero: Complex64, pole: Complex64) -> Self {
        Self {
            weight,
            zero,
            pole,
            gain: weight * (pole - zero),
        }
    }
}

/// One term of the series.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Order<V = f64> {
    pub electric: Mode<V>,
    pub magnetic: Mode<V>,
    /// What an absorbing host contributes whatever the particle is.
    pub offset: V,
}

/// What turns the electric and the magnetic quotient of one order into amplitudes A, with Qsca = Σ
/// |A|². In a clear host they are √(2(2n + 1)) / x times aₙ and bₙ.
pub(super) type Radiation<V = f64> = [Complex<V>; 2];

/// A pack of complex numbers from each lane's own.
pub(super) fn packed(lane: impl Fn(usize) -> Complex64) -> Complex<Pack> {
    let numbers: [Complex64; MAX_LANES] = std::array::from_fn(lane);
    Complex::new(Pack(numbers.map(|z| z.re)), Pack(numbers.map(|z| z.im)))
}

impl Mode<Pack> {
    #[inline]
    fn set(&mut self, lane: usize, mode: &Mode) {
        let pairs = [
            (&mut self.weight, mode.weight),
            (&mut self.zero, mode.zero),
            (&mut self.pole, mode.pole),
            (&mut self.gain, mode.gain),
        ];
        for (pack, own) in pairs {
            (pack.re.0[lane], pack.im.0[lane]) = (own.re, own.im);
        }
    }
}

impl Order {
    /// The same order without any effect, for the lanes of a pack whose series has ended.
    pub fn silenced(self) -> Self {
        let silent = |mode: Mode| Mode::new(Complex64::ZERO, mode.zero, mode.pole);
        Self {
            electric: silent(self.electric),
            magnetic: silent(self.magnetic),
            offset: 0.0,
        }
    }
}

impl Order<Pack> {
    /// In place, since a pack's order is too large to copy about.
    #[inline]
    pub fn set(&mut self, lane: usize, order: &Order) {
        self.electric.set(lane, &order.electric);
        self.magnetic.set(lane, &order.magnetic);
        self.offset.0[lane] = order.offset;
    }
}
