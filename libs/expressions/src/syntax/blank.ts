import { blocksIn, type Block, type Statement } from './tree';

function isBlank(statement: Statement): boolean {
  switch (statement.type) {
    case 'text':
      return !(statement.raw ? statement.text : statement.text.trim());
    case 'assign':
    case 'capture':
      return true;
    case 'if':
    case 'case':
    case 'for':
      return blocksIn(statement).every((block) => block.every(isBlank));
    default:
      return false;
  }
}

/** As in Liquid, a block that can print nothing but whitespace prints nothing. */
export function withoutBlankText(statement: Statement): Statement {
  if (!isBlank(statement)) return statement;
  const strip = (block: Block): Block => block.filter(({ type }) => type !== 'text');
  if ('branches' in statement) {
    return { ...statement, branches: statement.branches.map((branch) => ({ ...branch, body: strip(branch.body) })) };
  }
  return 'otherwise' in statement
    ? { ...statement, body: strip(statement.body), otherwise: strip(statement.otherwise) }
    : statement;
}
