//! Colours, borders and the fitting of text. Nothing here knows what is on screen.

pub mod ascii;
pub mod border;
pub mod colour;
pub mod pen;
pub mod text;
pub mod theme;
