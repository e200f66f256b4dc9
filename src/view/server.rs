//! HTTP on loopback: who may ask, and for how much.

use std::convert::Infallible;
use std::net::{Ipv4Addr, TcpListener};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use bytes::Bytes;
use http_body_util::Full;
use hyper::body::Incoming;
use hyper::header::{self, HeaderValue};
use hyper::server::conn::http1;
use hyper::{Method, Request, Response, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::sync::{Semaphore, oneshot};

use super::routes::{self, Reply};
use super::{Site, tiles};
use crate::system::Process;
use crate::{Error, Monitor, Result};

const MAX_HEAD_BYTES: usize = 64 << 10;
const MAX_CONNECTIONS: usize = 64;
const MAX_QUERIES_AT_ONCE: usize = 4;
const HEAD_TIMEOUT: Duration = Duration::from_secs(10);
const QUERY_TIMEOUT: Duration = Duration::from_secs(60);
/// After this a connection is closed, even if its client never reads its answer.
const CONNECTION_TIMEOUT: Duration = Duration::from_secs(600);

/// The map's server. It stops when it is dropped.
#[derive(Debug)]
pub struct Server {
    address: String,
    running: Option<Running>,
}

#[derive(Debug)]
struct Running {
    stop: oneshot::Sender<()>,
    thread: JoinHandle<()>,
    process: Process,
}

/// A site, and what a request must show to be answered from it.
struct Endpoint {
    site: Site,
    secret: String,
    hosts: [String; 2],
    policy: HeaderValue,
}

/// A request's future is dropped when its client goes away, and that ends its query.
struct CancelOnDrop(Monitor);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

impl Server {
    pub(super) fn start(site: Site) -> Result<Self> {
        let listening = format!("listen on port {}", site.viewer.port);
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, site.viewer.port))
            .map_err(Error::io(&listening))?;
        let port = listener
            .set_nonblocking(true)
            .and(listener.local_addr())
            .map_err(Error::io(&listening))?
            .port();
        let mut secret = [0; 16];
        getrandom::fill(&mut secret).map_err(|error| {
            Error::io("make a secret")(std::io::Error::other(error.to_string()))
        })?;
        let endpoint = Endpoint {
            secret: format!("{:032x}", u128::from_le_bytes(secret)),
            hosts: ["127.0.0.1", "localhost"].map(|host| format!("{host}:{port}")),
            policy: policy(&site),
            site,
        };
        let address = format!("http://{}/{}/", endpoint.hosts[0], endpoint.secret);
        let mut runtime = tokio::runtime::Builder::new_current_thread();
        let runtime = runtime
            .enable_all()
            .max_blocking_threads(MAX_QUERIES_AT_ONCE)
            .build()
            .map_err(Error::io(&listening))?;
        let listener = {
            let _inside = runtime.enter();
            tokio::net::TcpListener::from_std(listener).map_err(Error::io(&listening))?
        };
        runtime.spawn(accept(listener, Arc::new(endpoint)));
        let (stop, stopped) = oneshot::channel();
        let thread = std::thread::Builder::new().spawn(move || drop(runtime.block_on(stopped)));
        let thread = thread.map_err(Error::io("start a thread"))?;
        Ok(Self { address, running: Some(Running { stop, thread, process: Process::current() }) })
    }

    pub fn address(&self) -> &str {
        &self.address
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        match self.running.take() {
            Some(Running { stop, thread, process }) if process.is_current() => {
                // Either fails only if the thread has ended already.
                let _ = stop.send(());
                let _ = thread.join();
            }
            // A forked child has no such thread.
            inherited => std::mem::forget(inherited),
        }
    }
}

fn policy(site: &Site) -> HeaderValue {
    let own = site.viewer.tiles.as_ref().map_or("", |tiles| &tiles.origin);
    let policy = format!(
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self' {} {own}; \
         base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
        tiles::OPEN_STREET_MAP
    );
    policy.try_into().unwrap_or(HeaderValue::from_static("default-src 'none'"))
}

async fn accept(listener: tokio::net::TcpListener, endpoint: Arc<Endpoint>) {
    let room = Arc::new(Semaphore::new(MAX_CONNECTIONS));
    while let Ok(place) = room.clone().acquire_owned().await {
        let Ok((stream, _)) = listener.accept().await else {
            // It may be out of descriptors for a while.
            tokio::time::sleep(Duration::from_millis(50)).await;
            continue;
        };
        // If this fails, answers only come a little later.
        let _ = stream.set_nodelay(true);
        let endpoint = endpoint.clone();
        tokio::spawn(async move {
            let service = hyper::service::service_fn(|request| respond(endpoint.clone(), request));
            let mut http = http1::Builder::new();
            http.timer(TokioTimer::new())
                .header_read_timeout(HEAD_TIMEOUT)
                .max_buf_size(MAX_HEAD_BYTES);
            let _ = tokio::time::timeout(
                CONNECTION_TIMEOUT,
                http.serve_connection(TokioIo::new(stream), service),
            )
            .await;
            drop(place);
        });
    }
}

async fn respond(
    endpoint: Arc<Endpoint>,
    request: Request<Incoming>,
) -> Result<Response<Full<Bytes>>, Infallible> {
    let Reply { status, kind, body } = match endpoint.admit(&request) {
        Err(refusal) => refusal,
        Ok(route) => {
            let watched = CancelOnDrop(Monitor::new());
            let endpoint = endpoint.clone();
            let monitor = watched.0.clone();
            let query = request.uri().query().unwrap_or_default().to_owned();
            let work = tokio::task::spawn_blocking(move || {
                routes::answer(&endpoint.site, &route, &query, &monitor)
            });
            match tokio::time::timeout(QUERY_TIMEOUT, work).await {
                Ok(Ok(reply)) => reply,
                Ok(Err(_)) => Reply::refusal(StatusCode::INTERNAL_SERVER_ERROR, "the query failed"),
                Err(_) => Reply::refusal(
                    StatusCode::SERVICE_UNAVAILABLE,
                    "it took over a minute; ask for less, or use the command",
                ),
            }
        }
    };
    let mut response = Response::new(Full::new(body));
    *response.status_mut() = status;
    let fixed = [
        ("content-type", kind),
        ("cache-control", "no-store"),
        ("x-content-type-options", "nosniff"),
        ("cross-origin-resource-policy", "same-origin"),
        // Tile servers ask for a referrer, which must not have the secret.
        ("referrer-policy", "strict-origin"),
    ];
    for (name, value) in fixed {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response.headers_mut().insert(header::CONTENT_SECURITY_POLICY, endpoint.policy.clone());
    Ok(response)
}

impl Endpoint {
    /// What follows the secret in the path of a request that may be answered.
    fn admit(&self, request: &Request<Incoming>) -> Result<String, Reply> {
        let is_own = |host: &[u8]| self.hosts.iter().any(|own| own.as_bytes() == host);
        let values = |name| request.headers().get_all(name).into_iter().map(HeaderValue::as_bytes);
        let has_own_host = values(header::HOST).count() == 1 && values(header::HOST).all(is_own);
        if !has_own_host
            || !values(header::ORIGIN).all(|it| it.strip_prefix(b"http://").is_some_and(is_own))
        {
            return Err(Reply::refusal(
                StatusCode::FORBIDDEN,
                "this server answers only its own page",
            ));
        }
        let (secret, route) =
            request.uri().path().trim_start_matches('/').split_once('/').unwrap_or_default();
        // The time that this takes does not tell how much of a guess is right.
        let differences = secret
            .bytes()
            .zip(self.secret.bytes())
            .fold(0, |all, (one, other)| all | (one ^ other));
        if differences != 0 || secret.len() != self.secret.len() {
            return Err(Reply::refusal(
                StatusCode::FORBIDDEN,
                "open the whole address that kinedex printed",
            ));
        }
        if ![Method::GET, Method::HEAD].contains(request.method()) {
            return Err(Reply::refusal(StatusCode::METHOD_NOT_ALLOWED, "this server only reads"));
        }
        Ok(route.to_owned())
    }
}
