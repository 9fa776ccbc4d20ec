"""What `topics` prints: the state of each topic and schema, or the rights that each command needs."""

import json
import math
import sys

from dtc_ingest.kafka.acls import acls_by_command, grants
from dtc_ingest.kafka.iam_policy import MskCluster, iam_policy
from dtc_ingest.kafka.names import Topics
from dtc_ingest.kafka.topic_plan import DAY_MS, Topic, TopicProblem
from dtc_ingest.kafka.topics import TopicReport
from dtc_ingest.table_topics.subjects import Subject


def show_topics(report: TopicReport) -> None:
    """Print a table of the topics, and then each problem with its remedy on standard error."""
    width = max(len(topic.name) for topic in report.topics)
    print(f"{'Topic':{width}}  Partitions  Replicas  {'Kept':>9}  State")
    for topic in report.topics:
        counts = f"{topic.partitions:10}  {topic.replicas:8}"
        print(f"{topic.name:{width}}  {counts}  {_retention(topic):>9}  {_state(topic, report)}", flush=True)
    for problem in report.problems:
        print(f"\n{_level(problem)}: {problem.topic}: {problem.fault}.", file=sys.stderr)
        print(f"  To mend it: {problem.remedy}", file=sys.stderr)


def show_subjects(subjects: list[Subject]) -> None:
    """Print a table of the schema registry's subjects."""
    width = max(len(subject.name) for subject in subjects)
    print(f"\n{'Subject':{width}}  Schema id  State")
    for subject in subjects:
        state = "registered" if subject.is_new else "ok"
        print(f"{subject.name:{width}}  {subject.schema_id:9}  {state}")


def show_acls(topics: Topics, group: str) -> None:
    """Print a shell script that grants the ACLs that each command needs."""
    print("# Put in your own BROKER and users. Each user here is named after the command that it runs.")
    print("# For Amazon MSK with IAM, add --msk-cluster ARN to get policies in place of these commands.")
    for command, acls in acls_by_command(topics, group).items():
        print("", f"# {command}", *grants(f"dtc-ingest-{command}", acls), sep="\n")


def show_iam_policies(topics: Topics, group: str, cluster: MskCluster) -> None:
    """Print a JSON object with the IAM policy that each command needs."""
    policies = {command: iam_policy(cluster, acls) for command, acls in acls_by_command(topics, group).items()}
    print(json.dumps(policies, indent=2))


def _level(problem: TopicProblem) -> str:
    if problem.harmful:
        return "error"
    return "unverified" if problem.unverified else "warning"


def _retention(topic: Topic) -> str:
    if topic.config.get("cleanup.policy") == "compact":
        return "compacted"
    if topic.retention_ms is None:
        return "unknown"
    return "for ever" if topic.retention_ms == math.inf else f"{topic.retention_ms / DAY_MS:.4g} days"


def _state(topic: Topic, report: TopicReport) -> str:
    problems = [problem for problem in report.problems if problem.topic == topic.name]
    if any(problem.harmful for problem in problems):
        return "wrong"
    if topic.name in report.created:
        return "created"
    if topic.replicas < report.possible_replicas:
        return "weak"
    return "unverified" if any(problem.unverified for problem in problems) else "ok"
