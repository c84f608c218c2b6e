// An inner test mounts file systems and sets addresses. Started by itself, it would do so on the real machine.
if (process.env.INSIDE_NAMESPACE !== 'yes') {
  console.error('This file is not run by itself. The test beside it starts it, in a namespace of its own.');
  process.exit(2);
}
