export { BearerOnly, MaybeSignedIn, OperatorOnly, Public, Requires, SignedIn } from './access';
export { CurrentCaller, CurrentPrincipal } from './parameters';
