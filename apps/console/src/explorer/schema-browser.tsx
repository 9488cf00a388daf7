import { ActionIcon, Group, SegmentedControl, Text, TextInput } from '@mantine/core';
import { IconArrowLeft, IconSearch } from '@tabler/icons-react';
import {
  getNamedType,
  isEnumType,
  isIntrospectionType,
  type GraphQLArgument,
  type GraphQLNamedType,
  type GraphQLSchema,
  type GraphQLType,
} from 'graphql';
import { useRef, useState, type ReactNode } from 'react';
import classes from './explorer.module.css';

/** A field, an input field, an enum value or, in search results, a type. */
interface Member {
  name: string;
  description?: string | null;
  type?: GraphQLType;
  args?: readonly GraphQLArgument[];
}

function membersOf(type: GraphQLNamedType): readonly Member[] {
  if (isEnumType(type)) return type.getValues();
  return 'getFields' in type ? Object.values<Member>(type.getFields()) : [];
}

function search(schema: GraphQLSchema, text: string): Member[] {
  const matches = ({ name }: Member): boolean => name.toLowerCase().includes(text.trim().toLowerCase());
  return Object.values(schema.getTypeMap())
    .filter((type) => !isIntrospectionType(type))
    .flatMap((type) => [
      ...(matches(type) ? [{ name: 'type', description: type.description, type }] : []),
      ...membersOf(type)
        .filter(matches)
        .map((member) => ({ ...member, name: `${type.name}.${member.name}` })),
    ]);
}

/** Descriptions mark code with backticks. */
function Description({ text }: { text: string | null | undefined }): ReactNode {
  return text && <p>{text.split('`').map((part, index) => (index % 2 ? <code key={index}>{part}</code> : part))}</p>;
}

export function SchemaBrowser({ schema }: { schema: GraphQLSchema }): ReactNode {
  const roots = [schema.getQueryType(), schema.getMutationType(), schema.getSubscriptionType()].flatMap(
    (root) => root?.name ?? [],
  );
  const [trail, setTrail] = useState(roots.slice(0, 1));
  const [text, setText] = useState('');
  const list = useRef<HTMLDivElement>(null);
  const type = schema.getType(trail.at(-1) ?? '');
  const members = text ? search(schema, text) : type ? membersOf(type) : [];

  const go = (next: string[]): void => {
    setTrail(next);
    setText('');
    // The button that had the focus is about to go.
    list.current?.focus();
    list.current?.scrollTo({ top: 0 });
  };
  const typeLink = (target: GraphQLType): ReactNode => (
    <button type="button" className={classes.type} onClick={() => go([...trail, getNamedType(target).name])}>
      {String(target)}
    </button>
  );

  return (
    <>
      <div className={classes.tools}>
        <TextInput
          type="search"
          size="xs"
          aria-label="Search the schema"
          placeholder="Search the schema"
          leftSection={<IconSearch size={14} />}
          value={text}
          onChange={(event) => setText(event.currentTarget.value)}
        />
        {trail.length > 1 ? (
          <Group gap={6} wrap="nowrap">
            <ActionIcon aria-label={`Back to ${trail.at(-2)}`} onClick={() => go(trail.slice(0, -1))}>
              <IconArrowLeft size={16} />
            </ActionIcon>
            <Text fw={600}>{type?.name}</Text>
          </Group>
        ) : (
          <SegmentedControl
            size="xs"
            aria-label="Kind of operation"
            data={roots}
            value={trail[0]}
            onChange={(root) => {
              setTrail([root]);
              setText('');
            }}
          />
        )}
      </div>
      <div ref={list} role="group" aria-label="Fields" tabIndex={0} className={classes.members}>
        {!text && <Description text={type?.description} />}
        {text && members.length === 0 && <p>Nothing in the schema has that name.</p>}
        {members.map((member, index) => (
          <div key={index}>
            <code>
              <b>{member.name}</b>
              {member.type && <>: {typeLink(member.type)}</>}
            </code>
            <Description text={member.description} />
            {member.args?.map((argument) => (
              <code key={argument.name} className={classes.argument} title={argument.description ?? undefined}>
                {argument.name}: {typeLink(argument.type)}
              </code>
            ))}
          </div>
        ))}
      </div>
    </>
  );
}
