import { TagsInput, type TagsInputProps } from '@mantine/core';
import type { ReactNode } from 'react';

/** A list of short names, with optional suggestions in `data`. */
export function ListInput(props: TagsInputProps): ReactNode {
  return (
    <TagsInput
      placeholder="Type, then press Enter"
      comboboxProps={{ withinPortal: false, floatingStrategy: 'fixed' }}
      openOnFocus={false}
      {...props}
    />
  );
}
