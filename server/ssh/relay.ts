// Admins name this path in the config of their own sshd (docs/ssh.md), so it stays wherever the program lives.
import '../git/ssh/relay.js';
