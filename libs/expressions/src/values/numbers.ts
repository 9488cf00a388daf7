import { narrowInteger, type Json } from '@veilrun/core';
import { Decimal } from 'decimal.js';
import { Fault } from '../errors/fault';

export type Numeric = number | bigint;

/** As many as JSON input may have. Arithmetic on more takes quadratic time. */
const MAX_DIGITS = 1000;

/** Wide enough that no sum or product of two numbers is rounded. */
export const Exact = Decimal.clone({ precision: 2 * MAX_DIGITS + 400, maxE: MAX_DIGITS, modulo: Decimal.ROUND_FLOOR });

export function isNumeric(value: Json): value is Numeric {
  return typeof value === 'number' || typeof value === 'bigint';
}

/** Digits with an optional sign and fraction. Undefined when there are too many. */
export function parseNumeral(text: string): Numeric | undefined {
  if (text.length > MAX_DIGITS) return undefined;
  const number = text.length > 15 && !text.includes('.') ? narrowInteger(BigInt(text)) : Number(text) + 0;
  return number === Infinity || number === -Infinity ? undefined : number;
}

export function numberInText(text: string): Numeric | undefined {
  return /^\s*[-+]?\d+(?:\.\d+)?\s*$/.test(text) ? (parseNumeral(text.trim()) ?? tooLarge()) : undefined;
}

/** Liquid's coercion: text counts as the number that it is or starts with, and anything else as 0. */
export function toNumber(value: Json | undefined): Numeric {
  if (typeof value === 'string') return numberInText(value) ?? numberInText(/^\s*[-+]?\d+/.exec(value)?.[0] ?? '') ?? 0;
  return value !== undefined && isNumeric(value) ? value : 0;
}

export function toInteger(value: Json | undefined): number {
  const { MAX_SAFE_INTEGER } = Number;
  return Math.max(-MAX_SAFE_INTEGER, Math.min(MAX_SAFE_INTEGER, Math.trunc(Number(toNumber(value))))) + 0;
}

export function toDecimal(number: Numeric): Decimal {
  return new Exact(typeof number === 'bigint' ? number.toString() : number);
}

export function fromDecimal(decimal: Decimal): Numeric {
  if (decimal.e < 15) return decimal.toNumber() || 0;
  if (decimal.isInteger()) return narrowInteger(BigInt(decimal.toFixed()));
  const number = decimal.toNumber();
  return Number.isFinite(number) ? number + 0 : tooLarge();
}

function tooLarge(): never {
  throw new Fault('LIMIT', `A number is too large: the limit is ${MAX_DIGITS} digits.`);
}
