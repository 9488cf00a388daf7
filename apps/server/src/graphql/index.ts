export { loader, type GraphqlContext } from './context';
export { JsonScalar } from './json-scalar';
export { Connection, PageArgs, PageInfo } from './paging';
