export { rawBodyOf } from './body-parsers';
export { HttpRefusal } from './refusal';
