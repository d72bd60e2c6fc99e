//! Counts are exact, whoever simulates the frames and in whatever order.

use std::ops::ControlFlow;

use drsd::Algorithm;
use drsd::schedule::Schedule;
use drsd::sim::{Batch, Dispatcher, Error, Frame, Limits, Shard, Simulation, Task};

use crate::support::{carry_on, counts, errors, frames, plan, run, settings, small};

#[test]
fn a_point_ends_on_the_frame_of_its_last_error_at_any_thread_count() {
    let expected = run(Simulation::new(small()), &[2.8], errors(25));
    let point = &expected.points()[0];
    assert_eq!(point.counts.frame_errors, 25);
    assert!(point.counts.frames > 25);
    assert_eq!(point.failed_frames[24] + 1, point.counts.frames);
    let alone = |&index: &u64| {
        Frame::simulate(&small(), 2.8, index)
            .unwrap()
            .counts
            .bit_errors
    };
    assert_eq!(
        point.failed_frames.iter().map(alone).sum::<u64>(),
        point.counts.bit_errors
    );
    for (threads, schedule) in [
        (1, Schedule::Frames),
        (5, Schedule::Frames),
        (2, Schedule::Pipeline),
    ] {
        let (mut simulation, mut plan) = (Simulation::new(small()), plan(threads));
        plan.schedule = schedule;
        simulation
            .run(&[2.8], errors(25), &plan, &mut carry_on)
            .unwrap();
        assert_eq!(counts(simulation.results()), counts(&expected));
    }
}

#[test]
fn a_cancelled_run_keeps_its_counts_and_goes_on() {
    let mut simulation = Simulation::new(small());
    let outcome = simulation.run(&[2.8, 2.7], errors(25), &plan(2), &mut |_| {
        ControlFlow::Break(())
    });
    assert!(matches!(outcome, Err(Error::Cancelled)));
    assert_eq!(simulation.results().points().len(), 1);
    let unbroken = run(Simulation::new(small()), &[2.8, 2.7], errors(25));
    assert_eq!(
        counts(&run(simulation, &[2.8, 2.7], errors(25))),
        counts(&unbroken)
    );
}

#[test]
fn batches_that_come_backwards_and_twice_give_the_local_counts() {
    let (points, limits) = ([2.7, 2.9, 6.0], Limits::new(Some(20), Some(900), None));
    let mut dispatcher = Dispatcher::new(Simulation::new(small()), &points, limits).unwrap();
    while !dispatcher.is_done() {
        let tasks: Vec<Task> = std::iter::from_fn(|| dispatcher.next_task(37))
            .take(12)
            .collect();
        assert!(!tasks.is_empty());
        for task in tasks.iter().rev() {
            let task: Task = serde_json::from_str(&serde_json::to_string(task).unwrap()).unwrap();
            let sent = serde_json::to_string(&task.run(&plan(1)).unwrap()).unwrap();
            let batch: Batch = serde_json::from_str(&sent).unwrap();
            dispatcher.add(batch.clone()).unwrap();
            assert!(!dispatcher.add(batch).unwrap());
        }
    }
    assert_eq!(dispatcher.next_task(37), None);
    assert_eq!(
        counts(dispatcher.results()),
        counts(&run(Simulation::new(small()), &points, limits))
    );
}

#[test]
fn a_batch_of_other_settings_is_refused() {
    let mut dispatcher = Dispatcher::new(Simulation::new(small()), &[2.8], frames(10)).unwrap();
    let mut task = dispatcher.next_task(10).unwrap();
    task.settings.decoder.seed += 1;
    let error = dispatcher.add(task.run(&plan(1)).unwrap()).unwrap_err();
    assert!(error.to_string().contains("seed"), "{error}");
}

#[test]
fn shards_add_up_also_when_their_limit_is_raised() {
    let shards = (1..=3).map(|index| {
        let mut simulation =
            Simulation::open(small(), Some(Shard::new(index, 3).unwrap()), None).unwrap();
        // With two frames, one shard gets none.
        for limit in [2, 100] {
            simulation
                .run(&[2.8], frames(limit), &plan(2), &mut carry_on)
                .unwrap();
        }
        run(simulation, &[2.8, 2.7], frames(251))
    });
    let shards: Vec<_> = shards.collect();
    let mut sum = shards[2].clone();
    sum.merge(&shards[0]).unwrap();
    assert!(matches!(sum.merge(&shards[2]), Err(Error::Overlap { .. })));
    sum.merge(&shards[1]).unwrap();
    assert_eq!(
        counts(&sum),
        counts(&run(Simulation::new(small()), &[2.7, 2.8], frames(251)))
    );
}

#[test]
fn without_iterations_the_ber_is_the_channels() {
    for algorithm in [Algorithm::Drsd, Algorithm::Ibdd] {
        let simulation = Simulation::new(settings((255, 238), algorithm, 0));
        let estimate = run(simulation, &[4.0], frames(100)).estimates()[0];
        // Q(sqrt(2 r Eb/N0)), from SciPy.
        assert!((estimate.channel_ber - 0.018_221_392).abs() < 1e-9);
        assert!(
            (estimate.ber / estimate.channel_ber - 1.0).abs() < 0.01,
            "{}",
            estimate.ber
        );
    }
}

#[test]
fn wrong_codewords_are_counted_apart() {
    // Hamming components miscorrect every line with two errors.
    let simulation = Simulation::new(settings((31, 26), Algorithm::Ibdd, 10));
    let counts = run(simulation, &[4.0], frames(2000)).points()[0].counts;
    assert!(
        0 < counts.undetected_frame_errors && counts.undetected_frame_errors < counts.frame_errors,
        "{counts:?}"
    );
}

#[test]
fn senseless_limits_and_points_are_refused() {
    let negative_time = Limits::new(None, None, Some(-1.0));
    for (ebn0_db, limits) in [
        (f64::NAN, errors(1)),
        (2.0, errors(0)),
        (2.0, frames(0)),
        (2.0, negative_time),
    ] {
        let outcome = Simulation::new(small()).run(&[ebn0_db], limits, &plan(1), &mut carry_on);
        assert!(matches!(outcome, Err(Error::Invalid(_))));
    }
}
