//! A place for state whose types its keeper does not know.

use std::any::Any;

/// At most one value of each type, made when it is first asked for.
#[derive(Default)]
pub(crate) struct Stash(Vec<Box<dyn Any + Send + Sync>>);

impl Stash {
    pub(crate) fn get<T: Any + Send + Sync>(&mut self, make: impl FnOnce() -> T) -> &mut T {
        let index = self.0.iter().position(|value| value.is::<T>());
        let index = index.unwrap_or_else(|| {
            self.0.push(Box::new(make()));
            self.0.len() - 1
        });
        self.0[index].downcast_mut().expect("found by its type")
    }
}
