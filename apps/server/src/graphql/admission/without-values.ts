import { isValueNode, Kind, TokenKind, type GraphQLError } from 'graphql';

// GraphQL's messages quote what was sent. These keep only the openings that are known to hold nothing but names.

const SYNTAX_OPENING =
  /^Syntax Error: (?:Expected (?:"[^"]{1,12}"|\w+|<EOF>), found (?:"[^"]{1,3}"|\w+|<EOF>)|Unexpected (?:"[^"]{1,3}"|<EOF>)|[A-Za-z ,]+)/;

const VALUE_OPENINGS = [
  /^Field "[\w.]+" of required type "[\w[\]!]+" was not provided/,
  /^Field "\w{1,64}" is not defined by type "\w+"(?:\. Did you mean [\w", ]+)?/,
  /^Expected non-nullable type "[\w[\]!]+" not to be null/,
  /^Expected type "\w+"(?: to be an object)?/,
  /^Expected value of type "[\w[\]!]+"/,
  /^(?:Enum "\w+"|\w+) cannot represent (?:a )?non[\w -]+ value/,
];

export function syntaxMessage({ message }: GraphQLError): string {
  return `${SYNTAX_OPENING.exec(message)?.[0].trim() ?? 'Syntax Error'}.`;
}

/** Why a value does not fit its type. */
export function valueMessage({ message }: GraphQLError): string {
  const opening = VALUE_OPENINGS.map((pattern) => pattern.exec(message)?.[0]).find(Boolean);
  const enumName = /" does not exist in "(\w+)" enum\.(?: Did you mean [\w", ]+\?)?$/.exec(message.slice(-300))?.[1];
  return `${opening ?? (enumName ? `Expected a value of the enum "${enumName}"` : 'The value does not fit its type')}.`;
}

/** Of the validation rules, only those about a literal quote one. */
export function validationMessage(error: GraphQLError): string {
  const node = error.nodes?.[0];
  if (!node || !isValueNode(node) || node.kind === Kind.VARIABLE) return error.message;
  const before = node.loc?.startToken.prev;
  const name = before?.kind === TokenKind.COLON ? before.prev?.value : undefined;
  return `${name ? `The value of "${name}"` : 'A value'} is not valid. ${valueMessage(error)}`;
}
