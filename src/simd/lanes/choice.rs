//! Which lanes, if any, a back end runs on.

use super::Model;
use crate::{Backend, Error};

/// A back end with lanes, chosen at run time.
#[derive(Clone, Copy, Debug)]
pub(crate) enum AnyLanes {
    Model(Model),
    #[cfg(target_arch = "x86_64")]
    Avx512(super::Avx512),
}

/// What this CPU's AVX-512 is good for.
#[derive(Clone, Copy)]
#[cfg_attr(
    not(target_arch = "x86_64"),
    expect(dead_code, reason = "only x86-64 has any")
)]
enum Native {
    Absent,
    /// It differs from the model, as under some emulators.
    Faulty,
    Sound(AnyLanes),
}

impl Native {
    /// Checks the CPU once, and warns if it is faulty.
    fn get() -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx512) = super::Avx512::detect() {
            static CHECKED: std::sync::OnceLock<Native> = std::sync::OnceLock::new();
            return *CHECKED.get_or_init(|| {
                let fault = super::self_check::first_fault(avx512, super::self_check::QUICK_CASES);
                Self::judge(AnyLanes::Avx512(avx512), fault, &mut std::io::stderr())
            });
        }
        Self::Absent
    }

    #[cfg(any(test, target_arch = "x86_64"))]
    fn judge(lanes: AnyLanes, fault: Option<&str>, log: &mut impl std::io::Write) -> Self {
        let Some(method) = fault else {
            return Self::Sound(lanes);
        };
        // A closed standard error must not stop the decoder.
        _ = writeln!(
            log,
            "warning: this CPU's AVX-512 gives a wrong result for `{method}`, as a faulty emulator \
             would, so drsd uses AVX2"
        );
        Self::Faulty
    }

    fn lanes_for(self, backend: Backend) -> Result<Option<AnyLanes>, Error> {
        match self {
            Self::Sound(lanes) => Ok(Some(lanes)),
            Self::Absent if backend == Backend::Avx512 => Err(Error::setting(
                "back end",
                "avx512 needs AVX-512 (F, BW, DQ, VL, VBMI, VBMI2, BITALG) and GFNI, which this \
                 CPU lacks; use auto",
            )),
            Self::Absent | Self::Faulty => Ok(None),
        }
    }
}

impl AnyLanes {
    /// The lanes that `backend` asks for.
    pub fn select(backend: Backend) -> Result<Option<Self>, Error> {
        match backend {
            Backend::LaneModel => Ok(Some(Self::Model(Model))),
            Backend::Auto | Backend::Avx512 => Native::get().lanes_for(backend),
            Backend::Avx2 | Backend::Portable | Backend::Reference => Ok(None),
        }
    }

    pub fn backend(self) -> Backend {
        match self {
            Self::Model(_) => Backend::LaneModel,
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => Backend::Avx512,
        }
    }
}

#[test]
fn faulty_lanes_are_named_and_not_used() {
    for (fault, backend) in [None, Some("a.map(b)")]
        .into_iter()
        .flat_map(|fault| [(fault, Backend::Auto), (fault, Backend::Avx512)])
    {
        let mut log = Vec::new();
        let native = Native::judge(AnyLanes::Model(Model), fault, &mut log);
        assert_eq!(
            native.lanes_for(backend).unwrap().is_none(),
            fault.is_some()
        );
        let log = String::from_utf8(log).unwrap();
        assert_eq!(log.lines().count(), usize::from(fault.is_some()));
        assert!(log.contains(fault.unwrap_or_default()));
    }
}

#[test]
fn avx512_is_the_model_or_is_refused() {
    use super::self_check::{ALL_CASES, first_fault};

    let lanes = match AnyLanes::select(Backend::Avx512) {
        Ok(lanes) => lanes.unwrap(),
        Err(error) => return assert!(error.to_string().contains("this CPU lacks")),
    };
    assert_eq!(
        super::dispatch_lanes!(lanes, lanes => first_fault(lanes, ALL_CASES)),
        None
    );
}
