import { asJsonText, escapeJsonText } from '@veilrun/redaction';
import { trackedTextOf } from '../values/text';
import type { Value } from '../values/value';
import { TextOutput } from './text-output';

/** A JSON body written as a string: a value is escaped inside quotes, and written as JSON outside them. */
export class JsonOutput extends TextOutput {
  private quoted = false;
  private escaping = false;

  override literal(text: string): void {
    this.budget.tick(text.length);
    for (const character of text) {
      if (this.escaping) this.escaping = false;
      else if (character === '"') this.quoted = !this.quoted;
      else this.escaping = this.quoted && character === '\\';
    }
    super.literal(text);
  }

  override value(value: Value): void {
    // A backslash just before a value would swallow the value's own first escape.
    if (this.escaping) this.literal('\\');
    this.budget.allow(this.budget.sizeOf(value.value));
    if (this.quoted) this.append(escapeJsonText(trackedTextOf(value, this.budget)));
    else if (value.encoded === 'json' || value.encoded === 'raw') super.value(value);
    else this.append(asJsonText(value));
  }
}
