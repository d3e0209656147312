//! One pass: take the means, cost every row in every cluster, and move the rows at prices that
//! balance the sizes.

use std::borrow::Cow;

use super::balance::{Prices, SWEEPS, favourites};
use super::block::Form;
use super::candidates::{Centres, Places, Rounded};
use super::choices::Choices;
use super::flow::Flow;
use super::means::Means;
use super::points::Frame;
use super::questions::{Answer, Question};
use super::relocation::relocate;
use super::rows::{Local, Rows};
use super::start::{even_sizes, runs};
use crate::control::Control;
use crate::error::Result;
use crate::kernels::simd::{VectorPath, vectorized};
use crate::problem::Bounds;

/// A centre overshoots its mean by this share of the mean's last step.
const MOMENTUM: f64 = 0.5;
/// At first a row's own cluster costs more than Hartigan's rule says. The excess cools each pass.
const HEAT: f64 = 1.0;
const COOLING: f64 = 0.75;
/// Beyond this squared distance for each column, a row gains no more by leaving its cluster.
const FAR: f64 = 16.0;
const CLOSING_SWEEPS: usize = 12;
/// If the first closing pass changes the sum of squares by more than this share, there are up to so
/// many. They end once one gains only a slight share.
const COSTLY: f64 = 0.01;
const CLOSINGS: usize = 16;
const SLIGHT: f64 = 0.0005;

/// What holds throughout a search.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub frame: &'a Frame,
    pub form: Form,
    pub path: VectorPath,
    pub control: &'a Control,
}

/// What a sample hands on to all rows.
pub struct Estimate {
    centres: Vec<f64>,
    prices: Vec<f64>,
}

/// What the rows were offered in a pass.
struct Offer {
    candidates: Answer,
    own: Vec<u32>,
    quoted: Vec<f64>,
}

impl Offer {
    fn choices(&self) -> Choices<'_> {
        Choices { candidates: self.candidates.get(), own: &self.own, quoted: &self.quoted }
    }
}

/// A partition whose sizes are near their bounds, and within them once it is closed.
pub struct Partition<'a, R: Rows + ?Sized> {
    setting: Setting<'a>,
    rows: &'a mut R,
    bounds: &'a Bounds,
    even: Vec<usize>,
    pub labels: Vec<u32>,
    pub means: Means,
    centres: Vec<f64>,
    prices: Prices,
    heat: f64,
    /// Whether the next step of the means will tell where they are heading.
    is_steady: bool,
    /// Each cluster's sum of squares about its centre, when the last pass began.
    pub spreads: Vec<f64>,
}

impl<'a, R: Rows + ?Sized> Partition<'a, R> {
    /// Clusters of even sizes, which take the rows in this `order`.
    pub fn new(
        setting: Setting<'a>,
        rows: &'a mut R,
        peaks: Vec<f64>,
        bounds: &'a Bounds,
        order: impl Iterator<Item = usize>,
    ) -> Self {
        let (k, even) = (bounds.lower.len(), even_sizes(bounds, peaks.len()));
        let mut labels = vec![0; peaks.len()];
        order.zip(runs(&even)).for_each(|(t, s)| labels[t] = s);
        Self {
            setting,
            rows,
            bounds,
            even,
            labels,
            means: Means::new(setting.form, peaks, k),
            centres: vec![],
            prices: Prices::new(vec![0.0; k]),
            heat: HEAT,
            is_steady: false,
            spreads: vec![],
        }
    }

    pub fn sum_of_squares(&self) -> f64 {
        self.spreads.iter().fold(0.0, |sum, spread| sum + spread)
    }

    pub fn estimate(mut self) -> Result<Estimate> {
        self.move_centres(0.0)?;
        Ok(Estimate { centres: self.centres, prices: self.prices.values })
    }

    /// Give every row to a centre of the sample.
    pub fn open(&mut self, estimate: Estimate) -> Result<()> {
        self.means.values.clone_from(&estimate.centres);
        (self.centres, self.prices) = (estimate.centres, Prices::new(estimate.prices));
        let offer = self.offer(&vec![0; self.even.len()])?;
        self.labels = favourites(&offer.choices(), self.bounds);
        self.balance(&offer, SWEEPS)
    }

    pub fn improve(&mut self) -> Result<()> {
        self.pass().map(drop)
    }

    fn pass(&mut self) -> Result<Offer> {
        self.move_centres(if self.is_steady { MOMENTUM } else { 0.0 })?;
        let earlier = self.sum_of_squares();
        let offer = self.offer(&self.means.sizes.clone())?;
        self.balance(&offer, SWEEPS)?;
        (self.heat, self.is_steady) =
            (self.heat * COOLING, earlier == 0.0 || self.sum_of_squares() < earlier);
        Ok(offer)
    }

    /// Meet the bounds. Where that is costly, the centres follow for as long as it pays.
    pub fn close(&mut self) -> Result<()> {
        let (control, mut best) = (self.setting.control, None::<(f64, Vec<u32>)>);
        self.heat = 0.0;
        for closing in 0..CLOSINGS {
            self.move_centres(0.0)?;
            let earlier = self.sum_of_squares();
            let offer = self.offer(&self.means.sizes.clone())?;
            let sum = self.sum_of_squares();
            if closing > 0 {
                if let Some((least, labels)) = best.take_if(|best| sum >= best.0 * (1.0 - SLIGHT)) {
                    self.labels = if sum < least { offer.own } else { labels };
                    break;
                }
                best = Some((sum, offer.own.clone()));
            }
            self.balance(&offer, CLOSING_SWEEPS)?;
            let choices = offer.choices();
            let flow = Flow::new(&choices, self.bounds, &self.prices.values, &mut self.labels);
            let cost = flow.run(&self.centres, control)?;
            if closing == 0 && cost.max((earlier - sum).abs()) <= COSTLY * sum {
                break;
            }
        }
        Ok(())
    }

    fn move_centres(&mut self, momentum: f64) -> Result<()> {
        let Setting { frame, path, control, .. } = self.setting;
        // The centres hold the earlier means for a moment.
        self.centres.clone_from(&self.means.values);
        self.means.follow(&self.labels, self.rows, frame, path, control)?;
        self.centres.resize(self.means.values.len(), 0.0);
        let pairs = self.centres.iter_mut().zip(&self.means.values);
        vectorized!(path, |_simd| {
            for (centre, mean) in pairs {
                *centre = mean + momentum * (mean - *centre);
            }
        });
        Ok(())
    }

    /// Costs are Hartigan's, for centres that are the means of so many rows.
    fn offer(&mut self, sizes: &[usize]) -> Result<Offer> {
        let Setting { frame, form, path, control } = self.setting;
        let sizes = sizes.iter().map(|&size| size as f64);
        let staying = |n: f64| if n > 1.0 { (1.0 + self.heat) / (n - 1.0) } else { 0.0 };
        let centres = Centres {
            places: match form {
                Form::Rounded => Places::Rounded(Rounded::new(&self.centres, frame.width(), path)),
                _ => Places::Unrounded(self.centres.clone()),
            },
            staying: sizes.clone().map(staying).collect(),
            far: FAR * frame.width() as f64,
            joining: sizes.map(|n| if n > 0.0 { n / (n + 1.0) } else { 1.0 }).collect(),
            prices: self.prices.values.clone(),
        };
        let question = Question::Candidates(Cow::Borrowed(&centres), Cow::Borrowed(&self.labels));
        let candidates = self.rows.ask(frame, &question, control)?;
        let offer = Offer { candidates, own: self.labels.clone(), quoted: centres.prices };
        self.spreads = vec![0.0; self.even.len()];
        for (row, &s) in offer.choices().candidates.iter().zip(&self.labels) {
            self.spreads[s as usize] += f64::from(row.distance);
        }
        Ok(offer)
    }

    fn balance(&mut self, offer: &Offer, sweeps: usize) -> Result<()> {
        let (sizes, control) = ((self.bounds, self.even.as_slice()), self.setting.control);
        self.prices.balance(&offer.choices(), sizes, &mut self.labels, sweeps, control)
    }
}

impl Partition<'_, Local<'_>> {
    /// A pass, after which clusters may be relocated. Returns whether any was.
    pub fn improve_and_relocate(&mut self) -> Result<bool> {
        let (Setting { frame, form, control, .. }, offer) = (self.setting, self.pass()?);
        let rows = (&self.rows.block(frame), form);
        let has_moved = relocate(rows, &offer.choices(), self.bounds, &mut self.labels, control)?;
        self.is_steady &= !has_moved;
        Ok(has_moved)
    }
}
