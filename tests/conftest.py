import os

# Nothing in the tests may look for cloud credentials, in this process or in those it starts.
os.environ["AWS_EC2_METADATA_DISABLED"] = "true"
