import { IconChevronRight } from '@tabler/icons-react';
import { stringifyJson, type Json, type JsonObject } from '@veilrun/core';
import { useState, type ReactNode } from 'react';
import { CopyIcon } from './copy';
import { countOf } from './format';
import classes from './json-view.module.css';
import { MarkedText } from './marked-text';

const MEMBERS_AT_ONCE = 100;
const CHARACTERS_AT_ONCE = 2000;
/** How many values open by themselves. Each member gets an equal share, so a huge payload starts out folded. */
const OPEN_BUDGET = 3000;

function TextLeaf({ text }: { text: string }): ReactNode {
  const [whole, setWhole] = useState(text.length <= CHARACTERS_AT_ONCE);
  if (text === '<FILTERED>') return <MarkedText text={text} />;
  return (
    <span className={classes.string}>
      "<MarkedText text={whole ? text : text.slice(0, CHARACTERS_AT_ONCE)} />
      {whole ? (
        '"'
      ) : (
        <button type="button" className={classes.more} onClick={() => setWhole(true)}>
          Show all {countOf(text.length, 'character')}
        </button>
      )}
    </span>
  );
}

function Members({ value, budget }: { value: Json[] | JsonObject; budget: number }): ReactNode {
  const [shown, setShown] = useState(MEMBERS_AT_ONCE);
  const members = Object.entries(value);
  const share = budget / Math.min(members.length, MEMBERS_AT_ONCE);
  return (
    <>
      {members.slice(0, shown).map(([name, member]) => (
        <Entry key={name} name={name} value={member} budget={share} />
      ))}
      {members.length > shown && (
        <button type="button" className={classes.more} onClick={() => setShown(shown + MEMBERS_AT_ONCE)}>
          Show more of {countOf(members.length, 'item')}
        </button>
      )}
    </>
  );
}

function hasMembers(value: Json): value is Json[] | JsonObject {
  return typeof value === 'object' && value !== null && Object.keys(value).length > 0;
}

function Leaf({ value }: { value: Json }): ReactNode {
  if (typeof value === 'string') return <TextLeaf text={value} />;
  const numeric = typeof value === 'number' || typeof value === 'bigint';
  return <span className={numeric ? classes.number : classes.keyword}>{stringifyJson(value)}</span>;
}

function Entry({ name, value, budget }: { name: string; value: Json; budget: number }): ReactNode {
  const size = hasMembers(value) ? Object.keys(value).length : 0;
  const [open, setOpen] = useState(Math.min(size, MEMBERS_AT_ONCE) <= budget);
  const label = (
    <span className={classes.key}>
      <MarkedText text={name} />:{' '}
    </span>
  );
  if (!hasMembers(value))
    return (
      <div className={classes.leaf}>
        {label}
        <Leaf value={value} />
      </div>
    );
  return (
    <div>
      <button type="button" className={classes.toggle} aria-expanded={open} onClick={() => setOpen(!open)}>
        <IconChevronRight size={12} aria-hidden />
        {label}
        {(!open || Array.isArray(value)) && (
          <span className={classes.size}>{countOf(size, Array.isArray(value) ? 'item' : 'field')}</span>
        )}
      </button>
      {open && (
        <div className={classes.members}>
          <Members value={value} budget={budget} />
        </div>
      )}
    </div>
  );
}

/** A value as a folding tree, under a heading with a copy button. */
export function JsonView({ label, value }: { label: string; value: Json }): ReactNode {
  return (
    <div role="group" aria-label={label} className={classes.view}>
      <div className={classes.label}>
        {label}
        <CopyIcon label={`Copy ${label.toLowerCase()} as JSON`} text={() => stringifyJson(value, 2)} />
      </div>
      <div className={classes.tree}>
        {hasMembers(value) ? (
          <Members value={value} budget={OPEN_BUDGET} />
        ) : (
          <div className={classes.leaf}>
            <Leaf value={value} />
          </div>
        )}
      </div>
    </div>
  );
}
