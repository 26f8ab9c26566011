// Package serve does the commands' work for the Python package, as its long-lived
// child process. Files that were read and kernels that were computed are kept between requests.
//
// # The protocol
//
// Both sides send frames. A frame is the length of its header as 4 bytes, the header as
// JSON, and then the arrays that the header lists under "arrays", each with its NumPy type
// and its length. All numbers are little-endian. Inside a header, {"$array": 2} stands for
// the frame's third array.
//
// The server speaks first: {"protocol": 1, "greenbridge": RELEASE}. A client that has
// another [Protocol] must go no further.
//
//	{"id": 7, "job": "run", "folder": "/work", "arguments": {…}, "attachments": {NAME: ARRAY}}
//
// is a request. Requests are worked on at once, and answered in any order. The folder is the
// client's working folder. Attachments are files that the client has only in memory; a scenario
// gives their names in place of paths. The job "cancel" ends the request that has its id, and
// has no answer of its own. For a request the server sends
//
//	{"id": 7, "progress": {"stage": …, "done": 3, "total": 10}}    ten times a second, and then
//	{"id": 7, "answer": {…}, "warnings": […]}                      or
//	{"id": 7, "error": {"kind": "input", "message": …, "file": …, "line": 3, "key": …}, "warnings": […]}
//
// The table jobs lists the jobs. Units are those of package model. The server ends when
// its input does.
package serve

// Protocol is the version of the protocol. It rises with any change that an older client
// would misread. A new job, argument or key is no such change.
const Protocol = 1
