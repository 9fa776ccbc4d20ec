// Prints the parser's errors and warnings for a document, and the payload keys of each topic.
const { Parser, fromFile } = require("@asyncapi/parser");

fromFile(new Parser(), process.argv[2])
  .parse()
  .then(({ document, diagnostics }) => {
    const faults = diagnostics.filter((each) => each.severity <= 1).map((each) => each.message);
    const keys = (channel) => Object.keys(channel.messages().all()[0].payload().properties());
    const channels = document ? document.channels().all() : [];
    console.log(JSON.stringify({ faults, topics: Object.fromEntries(channels.map((c) => [c.address(), keys(c)])) }));
  });
