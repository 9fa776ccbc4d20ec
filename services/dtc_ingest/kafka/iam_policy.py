"""Translates a command's ACLs into an IAM policy, for Amazon MSK's IAM access control."""

import re
from dataclasses import dataclass

from dtc_ingest.errors import UserError
from dtc_ingest.kafka.acls import Acl

_CLUSTER_ARN = re.compile(r"(arn:aws[a-z-]*:kafka:[a-z0-9-]+:[0-9]{12}):cluster/([A-Za-z0-9-]+/[A-Za-z0-9-]+)")
_RESOURCE_TYPES = {"Topic": "topic", "Group": "group", "TransactionalId": "transactional-id"}
_ACTIONS = {
    ("Topic", "Create"): ("CreateTopic",),
    ("Topic", "Describe"): ("DescribeTopic",),
    ("Topic", "DescribeConfigs"): ("DescribeTopic", "DescribeTopicDynamicConfiguration"),
    ("Topic", "Read"): ("DescribeTopic", "ReadData"),
    ("Topic", "Write"): ("DescribeTopic", "WriteData"),
    ("Group", "Read"): ("DescribeGroup", "AlterGroup"),
    ("TransactionalId", "Write"): ("DescribeTransactionalId", "AlterTransactionalId"),
}
"""The IAM actions for each ACL. Kafka's Read and Write imply Describe, but no IAM action implies another."""


@dataclass(frozen=True)
class MskCluster:
    account: str
    """The start of the cluster's ARN, up to and including the account's number."""
    name_and_uuid: str

    @classmethod
    def from_arn(cls, arn: str) -> "MskCluster":
        match = _CLUSTER_ARN.fullmatch(arn)
        if not match:
            raise UserError("--msk-cluster takes the cluster's ARN: arn:aws:kafka:REGION:ACCOUNT:cluster/NAME/UUID.", 2)
        return cls(account=match[1], name_and_uuid=match[2])

    @property
    def arn(self) -> str:
        return f"{self.account}:cluster/{self.name_and_uuid}"

    def arn_of(self, acl: Acl) -> str:
        name = f"{acl.name}*" if acl.prefixed else acl.name
        return f"{self.account}:{_RESOURCE_TYPES[acl.resource]}/{self.name_and_uuid}/{name}"


def iam_policy(cluster: MskCluster, acls: list[Acl]) -> dict[str, object]:
    actions_on: dict[str, set[str]] = {cluster.arn: {"Connect"}}
    for acl in acls:
        for operation in acl.operations:
            actions_on.setdefault(cluster.arn_of(acl), set()).update(_ACTIONS[acl.resource, operation])
        if acl.resource == "Topic" and "Write" in acl.operations:
            # Every producer here is idempotent. Kafka 2.8 and later infer this right from Write, but IAM does not.
            actions_on[cluster.arn].add("WriteDataIdempotently")

    # Resources with the same actions share a statement, since IAM limits a policy's length.
    resources_with: dict[tuple[str, ...], list[str]] = {}
    for arn, actions in actions_on.items():
        resources_with.setdefault(tuple(sorted(actions)), []).append(arn)
    statements = [
        {"Effect": "Allow", "Action": [f"kafka-cluster:{action}" for action in actions], "Resource": arns}
        for actions, arns in resources_with.items()
    ]
    return {"Version": "2012-10-17", "Statement": statements}
