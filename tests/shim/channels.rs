//! Channels.

use std::time::Duration;

use handoverhand::check::Kind;
use handoverhand::shim::sync::Arc;
use handoverhand::shim::sync::mpsc::{RecvTimeoutError, TrySendError, channel, sync_channel};
use handoverhand::shim::{model, thread};

use crate::support::{Data, both, fails, gives, says};

#[test]
fn each_sender_s_messages_stay_in_order() {
    gives([vec![1, 2, 3], vec![1, 3, 2], vec![3, 1, 2]], || {
        let (sender, receiver) = channel();
        let second = sender.clone();
        thread::spawn(move || (1..=2).try_for_each(|n| sender.send(n)));
        thread::spawn(move || second.send(3));
        Vec::from_iter(receiver)
    });
}

#[test]
fn a_message_hands_over_only_what_came_before_it() {
    let reading_after = |messages| {
        move || {
            let (data, (sender, receiver)) = (Data::new(), channel());
            let send = || {
                sender.send(()).unwrap();
                data.bump();
                sender.send(()).unwrap();
            };
            both(send, || {
                receiver.iter().take(messages).count();
                data.get()
            });
        }
    };
    model(reading_after(2));
    fails(Kind::DataRace, reading_after(1));
}

#[test]
fn a_sender_that_is_kept_blocks_the_receiver_for_good() {
    let report = fails(Kind::Deadlock, || {
        let (_sender, receiver) = channel::<()>();
        receiver.recv().ok();
    });
    says(&report, &["A waits to receive from (_sender, receiver)"]);
}

#[test]
fn a_full_channel_makes_its_sender_wait() {
    for (bound, messages) in [(0, 1), (1, 2)] {
        fails(Kind::Deadlock, move || {
            let (sender, _receiver) = sync_channel(bound);
            (0..messages).for_each(|n| sender.send(n).unwrap());
        });
        model(move || {
            let (data, (sender, receiver)) = (Data::new(), sync_channel(bound));
            let data = &data;
            let receive = move || {
                data.bump();
                assert_eq!(
                    Vec::from_iter(receiver.iter().take(messages)).len(),
                    messages
                );
            };
            both(receive, || {
                (0..messages).for_each(|n| sender.send(n).unwrap());
                data.get()
            });
        });
    }
}

#[test]
fn without_capacity_try_send_needs_a_waiting_receiver() {
    gives([(None, false), (Some(1), true)], || {
        let (sender, receiver) = sync_channel(0);
        both(
            move || receiver.recv().ok(),
            move || sender.try_send(1) != Err(TrySendError::Full(1)),
        )
    });
}

#[test]
fn a_message_comes_back_or_is_dropped_when_the_receiver_goes() {
    for bound in [0, 1] {
        gives([false, true].into_iter().take(bound + 1), move || {
            let (sender, receiver) = sync_channel(bound);
            both(move || drop(receiver), || sender.send(Arc::new(1)).is_ok()).1
        });
    }
}

#[test]
fn polling_ends() {
    gives([7], || {
        let (sender, receiver) = channel();
        thread::spawn(move || sender.send(7));
        loop {
            match receiver.recv_timeout(Duration::MAX) {
                Err(RecvTimeoutError::Timeout) => {}
                other => return other.unwrap(),
            }
        }
    });
}

#[test]
fn a_trace_says_that_a_receive_timed_out() {
    let impatient = || {
        let (sender, receiver) = channel();
        both(
            || sender.send(1).is_ok(),
            || receiver.recv_timeout(Duration::MAX).unwrap(),
        );
    };
    says(&fails(Kind::Panic, impatient), &["times out on"]);
}
