// Loaded into every process while coverage is measured. The server ends its verifiers with SIGKILL, so Node cannot
// save their counts at exit. They save them before each answer instead.
const { takeCoverage } = require('node:v8');

const { send } = process;
if (send) {
  process.send = (...args) => {
    takeCoverage();
    return send.apply(process, args);
  };
}
