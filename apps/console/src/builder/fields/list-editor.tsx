import { IconArrowUp, IconX } from '@tabler/icons-react';
import type { Json } from '@veilrun/core';
import type { ReactNode } from 'react';
import { useBuilder } from '../builder-context';
import { listOf, valueAt, type Path } from '../document/paths';
import { AddRow, IconButton } from './field';
import classes from './fields.module.css';

interface ListEditorProps {
  path: Path;
  /** What an item is, such as "branch". */
  noun: string;
  /** The items that can be added, by what each is called. */
  fresh: Record<string, Json>;
  /** The first line of an item's card, beside its buttons. */
  head(path: Path, index: number): ReactNode;
  children(path: Path, index: number): ReactNode;
}

/** Items whose order matters, each on a card. */
export function ListEditor({ path, noun, fresh, head, children }: ListEditorProps): ReactNode {
  const { draft, edit } = useBuilder();
  return (
    <div className={classes.rows}>
      {listOf(valueAt(draft.value, path)).map((_, index) => (
        <div key={index} className={classes.card}>
          <div className={classes.cardHead}>
            {head([...path, index], index)}
            {index > 0 && (
              <IconButton
                label={`Move ${noun} ${index + 1} up`}
                icon={IconArrowUp}
                onClick={() => edit((editor) => editor.move(path, index, index - 1))}
              />
            )}
            <IconButton
              label={`Remove ${noun} ${index + 1}`}
              icon={IconX}
              onClick={() => edit((editor) => editor.set([...path, index], undefined))}
            />
          </div>
          {children([...path, index], index)}
        </div>
      ))}
      <div>
        {Object.entries(fresh).map(([name, item]) => (
          <AddRow
            key={name}
            onClick={() => edit((editor) => editor.insert(path, Infinity, item))}
          >{`Add ${name}`}</AddRow>
        ))}
      </div>
    </div>
  );
}
