//! Size against speed as an SVG: a row of panels for each data set.

use crate::race::{Score, Scores, Setting};

const PANEL_WIDTH: f64 = 450.0;
const PLOT_WIDTH: f64 = 370.0;
const PLOT_HEIGHT: f64 = 210.0;
const LEFT_MARGIN: f64 = 62.0;
const LEGEND_HEIGHT: f64 = 40.0;
const ROW_HEIGHT: f64 = 295.0;

/// The chart brings its own background, since an image cannot learn the colour of its page.
const STYLE: &str = "text{font:12px sans-serif;fill:#444}.title{font:bold 14px sans-serif;fill:#111}\
    .level{font-size:10px}.grid{stroke:#e4e4e4}";

/// Name and colour of the curve of each `Program`. The colours stay apart for colour-blind readers.
const CURVES: [(&str, &str); 3] = [
    ("lpfz", "#0b62c4"),
    ("zstd", "#d45500"),
    ("zstd, long mode", "#6b6b6b"),
];

/// Draws each set of scores under its heading.
pub fn draw(sets: &[(&str, &Scores)]) -> String {
    let (width, height) = (
        2.0 * PANEL_WIDTH,
        LEGEND_HEIGHT + ROW_HEIGHT * sets.len() as f64,
    );
    let mut svg = Svg(format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' \
         viewBox='0 0 {width} {height}' role='img'>\n\
         <title>Compressed size against speed, lpfz beside zstd</title>\n<style>{STYLE}</style>\n\
         <rect width='{width}' height='{height}' rx='8' fill='#fff'/>\n"
    ));
    for (curve, (name, _)) in CURVES.iter().enumerate() {
        let x = LEFT_MARGIN + 80.0 * curve as f64;
        svg.marker(curve, (x + 4.0, 20.0));
        svg.text((x + 14.0, 24.0), "", name);
    }
    let hint = "Numbers are levels. Lower and further right is better.";
    svg.text((width - 18.0, 24.0), "text-anchor='end'", hint);

    for (row, (heading, scores)) in sets.iter().enumerate() {
        let top = LEGEND_HEIGHT + ROW_HEIGHT * row as f64;
        svg.text((LEFT_MARGIN, top + 16.0), "class='title'", heading);
        let corner = |column: f64| (LEFT_MARGIN + column * PANEL_WIDTH, top + 28.0);
        panel(
            &mut svg,
            corner(0.0),
            &scores.0,
            "Compression",
            Score::compress_speed,
        );
        panel(
            &mut svg,
            corner(1.0),
            &scores.0,
            "Decompression",
            Score::decompress_speed,
        );
    }
    svg.0 + "</svg>\n"
}

fn panel(
    svg: &mut Svg,
    (left, top): Point,
    totals: &[(Setting, Score)],
    direction: &str,
    speed: fn(&Score) -> f64,
) {
    let size = |score: &Score| 100.0 * score.packed as f64 / score.original as f64;
    let speeds = LogAxis::around(totals.iter().map(|(_, score)| speed(score)));
    let sizes = LogAxis::around(totals.iter().map(|(_, score)| size(score)));
    let (right, bottom) = (left + PLOT_WIDTH, top + PLOT_HEIGHT);
    let x = |speed| left + PLOT_WIDTH * speeds.fraction(speed);
    let y = |size| bottom - PLOT_HEIGHT * sizes.fraction(size);

    let centred = "text-anchor='middle'";
    for tick in speeds.ticks() {
        svg.line(&[(x(tick), top), (x(tick), bottom)], "class='grid'");
        svg.text((x(tick), bottom + 16.0), centred, &tick.to_string());
    }
    for tick in sizes.ticks() {
        svg.line(&[(left, y(tick)), (right, y(tick))], "class='grid'");
        svg.text(
            (left - 6.0, y(tick) + 4.0),
            "text-anchor='end'",
            &tick.to_string(),
        );
    }
    svg.line(
        &[(left, top), (left, bottom), (right, bottom)],
        "stroke='#888'",
    );
    let speed_name = format!("{direction} speed, MB/s (log scale)");
    svg.text(
        (left + PLOT_WIDTH / 2.0, bottom + 34.0),
        centred,
        &speed_name,
    );
    let upright = format!("{centred} transform='rotate(-90)'");
    let turned = (-top - PLOT_HEIGHT / 2.0, left - 42.0);
    svg.text(turned, &upright, "Size, % of original (log scale)");

    let point = |score: &Score| (x(speed(score)), y(size(score)));
    let mut taken: Vec<Point> = totals.iter().map(|(_, score)| point(score)).collect();
    for run in totals.chunk_by(|a, b| a.0.program == b.0.program) {
        let curve = run[0].0.program as usize;
        let colour = CURVES[curve].1;
        let points: Vec<Point> = run.iter().map(|(_, score)| point(score)).collect();
        svg.line(
            &points,
            &format!("stroke='{colour}' stroke-width='1.6' opacity='.6'"),
        );
        for ((setting, _), &point) in run.iter().zip(&points) {
            svg.marker(curve, point);
            if let Some((x, y)) = free_spot(point, curve == 0, &mut taken) {
                let style = format!("class='level' {centred} style='fill:{colour}'");
                svg.text((x, y + 3.5), &style, &setting.level.to_string());
            }
        }
    }
}

/// A place beside a point where its label covers no marker and no other label.
fn free_spot((x, y): Point, prefer_below: bool, taken: &mut Vec<Point>) -> Option<Point> {
    let side = if prefer_below { 1.0 } else { -1.0 };
    let offsets = [
        (6.0, 11.0),
        (12.0, 0.0),
        (-6.0, 11.0),
        (-12.0, 0.0),
        (0.0, -11.0),
    ];
    let spots = offsets.map(|(dx, dy)| (x + side * dx, y + side * dy));
    let is_free = |spot: &Point| {
        let is_clear =
            |other: &Point| (spot.0 - other.0).abs() > 11.0 || (spot.1 - other.1).abs() > 9.0;
        taken.iter().all(is_clear)
    };
    let spot = spots.into_iter().find(is_free)?;
    taken.push(spot);
    Some(spot)
}

type Point = (f64, f64);

/// A range of base-10 logarithms.
struct LogAxis {
    low: f64,
    high: f64,
}

impl LogAxis {
    fn around(values: impl Iterator<Item = f64> + Clone) -> Self {
        let low = values.clone().fold(f64::INFINITY, f64::min).log10();
        let high = values.fold(0.0, f64::max).log10();
        let margin = ((high - low) * 0.1).max(0.02);
        Self {
            low: low - margin,
            high: high + margin,
        }
    }

    fn fraction(&self, value: f64) -> f64 {
        (value.log10() - self.low) / (self.high - self.low)
    }

    /// Round numbers in the range: a few for each power of ten, or even steps if it is narrow.
    fn ticks(&self) -> Vec<f64> {
        // Parsing gives the number that prints as these digits; a product may not.
        let number =
            |digits: u32, exponent: i32| format!("{digits}e{exponent}").parse::<f64>().ok();
        let ladder: &[u32] = match self.high - self.low {
            2.5.. => &[10],
            1.2.. => &[10, 20, 50],
            0.6.. => &[10, 15, 20, 30, 50, 70],
            _ => &[],
        };
        let mut ticks = Vec::new();
        if ladder.is_empty() {
            let (low, high) = (10f64.powf(self.low), 10f64.powf(self.high));
            let exponent = ((high - low) / 3.0).log10().floor() as i32;
            let unit = 10f64.powi(exponent);
            let is_sparse = |&step: &u32| (high - low) / unit / f64::from(step) < 7.0;
            let step = [1, 2, 5].into_iter().find(is_sparse).unwrap_or(10);
            let multiples = (0..=(high / unit) as u32).step_by(step as usize);
            ticks.extend(multiples.filter_map(|digits| number(digits, exponent)));
        }
        for exponent in self.low.floor() as i32..=self.high.floor() as i32 {
            ticks.extend(
                ladder
                    .iter()
                    .filter_map(|&digits| number(digits, exponent - 1)),
            );
        }
        ticks.retain(|&tick| (0.0..=1.0).contains(&self.fraction(tick)));
        ticks
    }
}

struct Svg(String);

impl Svg {
    fn text(&mut self, (x, y): Point, attributes: &str, text: &str) {
        let text = text.replace('&', "&amp;").replace('<', "&lt;");
        self.0 += &format!("<text x='{x:.1}' y='{y:.1}' {attributes}>{text}</text>\n");
    }

    fn line(&mut self, points: &[Point], attributes: &str) {
        let points: Vec<_> = points
            .iter()
            .map(|(x, y)| format!("{x:.1},{y:.1}"))
            .collect();
        let points = points.join(" ");
        self.0 += &format!("<polyline points='{points}' fill='none' {attributes}/>\n");
    }

    /// A circle, a square or a diamond, so that curves differ in more than colour.
    fn marker(&mut self, curve: usize, (x, y): Point) {
        let shape = [
            "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
            "m-3.2-3.2h6.4v6.4h-6.4z",
            "m0-4.5l4.5 4.5-4.5 4.5-4.5-4.5z",
        ][curve];
        let colour = CURVES[curve].1;
        self.0 += &format!("<path d='M{x:.1} {y:.1}{shape}' fill='{colour}'/>\n");
    }
}
