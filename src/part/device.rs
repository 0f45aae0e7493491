//! The chip on the board: a part in one of its speed grades.

use std::sync::Arc;

use super::{Grade, Part};

/// The grade that the simulator runs at if none is named.
const USUAL_GRADE: &str = "90";

/// A part and, if one was named, its speed grade.
#[derive(Clone, Debug)]
pub struct Device {
    pub part: Arc<Part>,
    pub grade: Option<Grade>,
}

impl Device {
    pub fn ungraded(part: Arc<Part>) -> Self {
        Self { part, grade: None }
    }

    /// The limits that a capture is held to.
    pub fn limits(&self) -> Option<&Grade> {
        let grade = self.grade.as_ref().or(self.part.grades.first());
        grade.filter(|grade| grade.is_rated())
    }

    /// The grade that the simulator runs at.
    pub fn simulated_grade(&self) -> Option<&Grade> {
        if let Some(grade) = &self.grade {
            return Some(grade);
        }
        let grades = &self.part.grades;
        let usual = grades.iter().find(|grade| grade.name == USUAL_GRADE);
        usual.or(grades.last())
    }

    pub fn name(&self) -> String {
        match &self.grade {
            Some(grade) => format!("{}-{}", self.part.name, grade.name),
            None => self.part.name.clone(),
        }
    }
}
