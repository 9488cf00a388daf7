import { isJsonObject, setOwn, toText, type Json, type JsonObject } from '@veilrun/core';

/** Raised inside the sandbox as the built-in exception that it names. */
export class PythonException extends Error {
  constructor(
    readonly type: 'TypeError' | 'ValueError' | 'AttributeError' | 'NameError' | 'OSError' | 'RuntimeError',
    message: string,
  ) {
    super(message);
  }
}

/** Objects become maps, because Monty reads a plain object's `__monty_type__` key as an instruction. */
export function toPython(value: Json): unknown {
  if (Array.isArray(value)) return value.map(toPython);
  return isJsonObject(value) ? new Map(Object.entries(value).map(([key, item]) => [key, toPython(item)])) : value;
}

/** Tuples and sets become lists, dates ISO text, and bytes base64. */
export function fromPython(value: unknown): Json {
  if (typeof value !== 'object' || value === null) return (value ?? null) as Json;
  if (Array.isArray(value) || value instanceof Set) return [...value].map(fromPython);
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  if (value instanceof Map) {
    const object: JsonObject = {};
    for (const [key, item] of value) setOwn(object, toText(fromPython(key)), fromPython(item));
    return object;
  }
  const { __monty_type__: type, name } = value as { __monty_type__?: string; name?: string };
  if (type === 'Date' || type === 'DateTime') return isoText(value as DateParts);
  throw new PythonException('TypeError', `a value of type ${name ?? type} cannot be written as JSON`);
}

type DateParts = Partial<Record<'hour' | 'minute' | 'second' | 'microsecond' | 'offsetSeconds', number>> &
  Record<'year' | 'month' | 'day', number>;

function isoText({ year, month, day, hour, minute, second, microsecond, offsetSeconds }: DateParts): string {
  const pad = (part = 0, width = 2): string => String(Math.floor(part)).padStart(width, '0');
  const date = `${pad(year, 4)}-${pad(month)}-${pad(day)}`;
  if (hour === undefined) return date;
  const local = `${date}T${pad(hour)}:${pad(minute)}:${pad(second)}${microsecond ? `.${pad(microsecond, 6)}` : ''}`;
  if (typeof offsetSeconds !== 'number') return local;
  const minutes = Math.abs(offsetSeconds) / 60;
  return `${local}${offsetSeconds < 0 ? '-' : '+'}${pad(minutes / 60)}:${pad(minutes % 60)}`;
}

/** An object with attributes. Monty has no classes, but pauses and asks the host when a method of this is called. */
export function instance(name: string, fields: Readonly<Record<string, unknown>> = {}): object {
  return { __monty_type__: 'Dataclass', name, typeId: 1n, fieldNames: Object.keys(fields), fields, frozen: false };
}

export function asInstance(value: unknown): { name: string; fields: Readonly<Record<string, unknown>> } | undefined {
  const isInstance = (value as { __monty_type__?: string } | null | undefined)?.__monty_type__ === 'Dataclass';
  return isInstance ? (value as { name: string; fields: Record<string, unknown> }) : undefined;
}
