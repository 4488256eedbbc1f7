//! The types that fit an atomic, each with its `std` counterpart.

use std::sync::atomic::{self, Ordering};

use super::primitives::{Address, Arithmetic, Computable, Width, Word, WordKind};

/// `bool`, or an integer of up to 64 bits.
pub trait Scalar: Computable {}

/// An integer of up to 64 bits.
pub trait Integer: Scalar {}

macro_rules! word {
    ($value:ty, $native:ty, $kind:ident, $to_bits:expr, $from_bits:expr) => {
        impl Word for $value {
            type Native = $native;
            const KIND: WordKind = WordKind::$kind;

            fn to_bits(self) -> u64 {
                $to_bits(self)
            }
            fn from_bits(bits: u64) -> Self {
                $from_bits(bits)
            }
            #[inline]
            fn native(self) -> $native {
                <$native>::new(self)
            }
            #[inline]
            fn load(cell: &$native, order: Ordering) -> Self {
                cell.load(order)
            }
            #[inline]
            fn store(cell: &$native, value: Self, order: Ordering) {
                cell.store(value, order);
            }
            #[inline]
            fn get_mut(cell: &mut $native) -> &mut Self {
                cell.get_mut()
            }
            #[inline]
            fn swap(cell: &$native, value: Self, order: Ordering) -> Self {
                cell.swap(value, order)
            }
            #[inline]
            fn compare_exchange(
                cell: &$native,
                current: Self,
                new: Self,
                success: Ordering,
                failure: Ordering,
            ) -> Result<Self, Self> {
                cell.compare_exchange(current, new, success, failure)
            }
            #[inline]
            fn compare_exchange_weak(
                cell: &$native,
                current: Self,
                new: Self,
                success: Ordering,
                failure: Ordering,
            ) -> Result<Self, Self> {
                cell.compare_exchange_weak(current, new, success, failure)
            }
        }
    };
}

macro_rules! integers {
    ($kind:ident: $($value:ty = $native:ident),*) => {$(
        word!($value, atomic::$native, $kind, |n| n as u64, |bits| bits as $value);
        impl Scalar for $value {}
        impl Integer for $value {}
        impl Computable for $value {
            const WIDTH: Width = Width {
                bits: <$value>::BITS as u8,
                signed: <$value>::MIN != 0,
            };

            #[inline]
            fn fetch(cell: &Self::Native, how: Arithmetic, operand: Self, order: Ordering) -> Self {
                match how {
                    Arithmetic::Add => cell.fetch_add(operand, order),
                    Arithmetic::Sub => cell.fetch_sub(operand, order),
                    Arithmetic::And => cell.fetch_and(operand, order),
                    Arithmetic::Nand => cell.fetch_nand(operand, order),
                    Arithmetic::Or => cell.fetch_or(operand, order),
                    Arithmetic::Xor => cell.fetch_xor(operand, order),
                    Arithmetic::Max => cell.fetch_max(operand, order),
                    Arithmetic::Min => cell.fetch_min(operand, order),
                }
            }
        }
    )*};
}

integers!(Number: u8 = AtomicU8, u16 = AtomicU16, u32 = AtomicU32, u64 = AtomicU64, usize = AtomicUsize);
integers!(Signed: i8 = AtomicI8, i16 = AtomicI16, i32 = AtomicI32, i64 = AtomicI64, isize = AtomicIsize);

word!(bool, atomic::AtomicBool, Flag, u64::from, |bits| bits != 0);
impl Scalar for bool {}

/// It computes as a number of one bit.
impl Computable for bool {
    const WIDTH: Width = Width {
        bits: 1,
        signed: false,
    };

    #[inline]
    fn fetch(cell: &Self::Native, how: Arithmetic, operand: Self, order: Ordering) -> Self {
        match how {
            Arithmetic::And | Arithmetic::Min => cell.fetch_and(operand, order),
            Arithmetic::Nand => cell.fetch_nand(operand, order),
            Arithmetic::Or | Arithmetic::Max => cell.fetch_or(operand, order),
            Arithmetic::Xor | Arithmetic::Add | Arithmetic::Sub => cell.fetch_xor(operand, order),
        }
    }
}

word!(
    Address,
    atomic::AtomicPtr<u8>,
    Pointer,
    |address: Address| address.expose_provenance() as u64,
    |bits| std::ptr::with_exposed_provenance_mut(bits as usize)
);
