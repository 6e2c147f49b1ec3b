//! Stores an [`Arc`] as what it holds. serde's own feature for that would have polars built again.

use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub(super) fn serialize<T: Serialize + ?Sized, S: Serializer>(
    own: &Arc<T>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    T::serialize(own, serializer)
}

pub(super) fn deserialize<'de, T: ?Sized, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Arc<T>, D::Error>
where
    Box<T>: Deserialize<'de>,
{
    Box::deserialize(deserializer).map(Arc::from)
}
