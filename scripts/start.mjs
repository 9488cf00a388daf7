// `npm start`: install and build if needed, then run `veilrun serve --demo` with any further arguments.
await import('./ensure-built.mjs');

// npm passes SIGTERM only to the shell that it ran this in, and some shells die without passing it on.
const shell = process.ppid;
const watch = setInterval(() => {
  if (process.ppid === shell) return;
  clearInterval(watch);
  process.kill(process.pid, 'SIGTERM');
}, 250).unref();

process.argv.splice(2, 0, 'serve', '--demo');
await import('../dist/veilrun.js');
