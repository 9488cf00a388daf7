import { parseSync, printSync } from '@swc/core';

const NOTHING = parseSync('({ ...null })').body[0].expression.expression.properties[0];

/**
 * Rewrites two things in a bundle that V8 is slow at, and changes no behaviour:
 * - `{ ...a, b }` gives each result a hidden class of its own, which is slow to make, to read and to collect.
 *   `{ ...null, ...a, b }` does not.
 * - To keep the names of classes, esbuild also redefines the name of every arrow function each time that one is made.
 */
export function tuneObjects(code) {
  return printSync(rewrite(parseSync(code, { syntax: 'ecmascript', target: 'es2022' }))).code;
}

function rewrite(node) {
  if (typeof node !== 'object' || node === null) return node;
  for (const key of Object.keys(node)) node[key] = rewrite(node[key]);
  if (node.type === 'ObjectExpression' && node.properties.length > 1 && node.properties[0].type === 'SpreadElement') {
    node.properties.unshift(NOTHING);
  }
  const named = node.type === 'CallExpression' && node.callee.value === '__name' && node.arguments[0].expression;
  if (named?.type !== 'ArrowFunctionExpression') return node;
  return { type: 'ParenthesisExpression', span: node.span, expression: named };
}
