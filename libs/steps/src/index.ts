export * from './egress/egress-policy';
export * from './step-runners';
