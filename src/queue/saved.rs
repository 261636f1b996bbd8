//! The stored form of a queue.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::Queue;
use crate::ArrivalModel;
use crate::saved::Version;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Saved<M, S> {
    format_version: Version,
    queue: StoredQueue<M, S>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredQueue<M, S> {
    arrivals: M,
    server: S,
}

impl<M: Serialize, S: Serialize> Serialize for Queue<M, S> {
    fn serialize<W: Serializer>(&self, writer: W) -> Result<W::Ok, W::Error> {
        let queue = StoredQueue {
            arrivals: &self.arrivals,
            server: &self.server,
        };
        Saved {
            format_version: Version,
            queue,
        }
        .serialize(writer)
    }
}

impl<'de, M, S> Deserialize<'de> for Queue<M, S>
where
    M: Deserialize<'de> + ArrivalModel,
    S: Deserialize<'de> + ArrivalModel,
{
    fn deserialize<D: Deserializer<'de>>(reader: D) -> Result<Self, D::Error> {
        let StoredQueue { arrivals, server } = Saved::deserialize(reader)?.queue;
        Self::with_server(arrivals, server).map_err(de::Error::custom)
    }
}
