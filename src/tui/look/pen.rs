//! Draws at places inside an area, and never outside it.

use std::ops::Range;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use unicode_width::UnicodeWidthStr;

use super::theme::{Ink, Theme};

pub struct Pen<'a> {
    buffer: &'a mut Buffer,
    area: Rect,
    pub theme: &'a Theme,
}

impl<'a> Pen<'a> {
    pub fn new(buffer: &'a mut Buffer, area: Rect, theme: &'a Theme) -> Self {
        let area = area.intersection(buffer.area);
        Self {
            buffer,
            area,
            theme,
        }
    }

    pub fn width(&self) -> usize {
        self.area.width.into()
    }

    pub fn height(&self) -> usize {
        self.area.height.into()
    }

    /// A pen for a part of the area.
    pub fn within(&mut self, xs: Range<usize>, ys: Range<usize>) -> Pen<'_> {
        let area = self.rect(xs, ys);
        Pen::new(self.buffer, area, self.theme)
    }

    /// A pen for the rows from `y` down.
    pub fn below(&mut self, y: usize) -> Pen<'_> {
        self.within(0..self.width(), y..self.height())
    }

    /// Returns where the text ends.
    pub fn put(&mut self, x: usize, y: usize, text: &str, ink: Ink) -> usize {
        self.styled(x, y, text, self.theme.style(ink))
    }

    pub fn styled(&mut self, x: usize, y: usize, text: &str, style: Style) -> usize {
        let place = self.rect(x..self.width(), y..y + 1);
        if !place.is_empty() {
            self.buffer
                .set_stringn(place.x, place.y, text, place.width.into(), style);
        }
        x + text.width()
    }

    /// Changes the style of what is there.
    pub fn paint(&mut self, xs: Range<usize>, ys: Range<usize>, style: Style) {
        self.buffer.set_style(self.rect(xs, ys), style);
    }

    fn rect(&self, xs: Range<usize>, ys: Range<usize>) -> Rect {
        let [left, right] = [xs.start, xs.end].map(|x| x.min(self.width()) as u16);
        let [top, bottom] = [ys.start, ys.end].map(|y| y.min(self.height()) as u16);
        Rect::new(
            self.area.x + left,
            self.area.y + top,
            right.saturating_sub(left),
            bottom.saturating_sub(top),
        )
    }
}
